"""Reads biot's exports back with SciPy, h5py, meshio and NumPy: exports.py PROGRAM"""
import subprocess
import sys
import tempfile
import unittest
from pathlib import Path

import h5py
import meshio
import numpy as np
import scipy.io
import tifffile

PROGRAM = str(Path(sys.argv.pop(1)).resolve())
STACK = np.arange(1.0, 25).reshape(2, 3, 4) / 7
SCRIPT = """
local stack = biot.array.range(24):reshape(2, 3, 4) / 7
stack.units = "K"
local map = stack[1]:copy():set(1, 2, biot.nan)
local mesh = { points = { { 0, 0 }, { 1, 0 }, { 1, 2 }, { 0, 2 } }, cells = { { 1, 2, 3 }, { 1, 3, 4 } } }
for _, extension in ipairs({ "mat", "h5", "npy", "tif" }) do
  biot.io.write("stack." .. extension, stack)
end
for _, extension in ipairs({ "mat", "h5", "vtk", "dat", "csv" }) do
  biot.io.write("map." .. extension, { x = { 0, 1, 2, 4 }, y = { 5, 6, 7 }, ["wall T"] = map })
  biot.io.write("mesh." .. extension, { mesh = mesh, h = { 1, 2, 3, 4.5 }, zone = { 7, 8 } })
end
"""


class Exports(unittest.TestCase):
    @classmethod
    def setUpClass(cls):
        scratch = tempfile.TemporaryDirectory()
        cls.addClassCleanup(scratch.cleanup)
        cls.folder = Path(scratch.name)
        subprocess.run([PROGRAM, "--quiet", "-e", SCRIPT], cwd=cls.folder, check=True)
        cls.map = STACK[0].copy()
        cls.map[0, 1] = np.nan

    def test_matlab_has_frames_last(self):
        found = scipy.io.loadmat(self.folder / "stack.mat", simplify_cells=True)
        np.testing.assert_array_equal(found["data"], STACK.transpose(1, 2, 0))
        self.assertEqual(found["units"], {"data": "K"})
        np.testing.assert_array_equal(scipy.io.loadmat(self.folder / "map.mat")["wall_T"], self.map)

    def test_stacks(self):
        with h5py.File(self.folder / "stack.h5") as file:
            np.testing.assert_array_equal(file["data"], STACK)
            self.assertEqual(file["data"].attrs["units"], "K")
        np.testing.assert_array_equal(np.load(self.folder / "stack.npy"), STACK)
        np.testing.assert_array_equal(tifffile.imread(self.folder / "stack.tif"), STACK)

    def test_maps_lie_on_their_axes(self):
        points = np.column_stack([grid.ravel() for grid in np.meshgrid([0, 1, 2, 4], [5, 6, 7])])
        for name, none in ("map.vtk", np.nan), ("map.dat", -9.99e30):
            mesh = meshio.read(self.folder / name)
            np.testing.assert_array_equal(mesh.points[:, :2], points)
            np.testing.assert_array_equal(mesh.point_data["wall_T"], np.nan_to_num(self.map, nan=none).ravel())
            np.testing.assert_array_equal(mesh.cells_dict["quad"][-1], [6, 7, 11, 10])
        rows = np.loadtxt(self.folder / "map.csv", delimiter=",", skiprows=1)
        np.testing.assert_array_equal(rows, np.column_stack([points, self.map.ravel()]))

    def test_meshes_keep_cells_and_fields(self):
        for name in "mesh.vtk", "mesh.dat":
            mesh = meshio.read(self.folder / name)
            np.testing.assert_array_equal(mesh.points[2, :2], [1, 2])
            np.testing.assert_array_equal(mesh.cells_dict["triangle"], [[0, 1, 2], [0, 2, 3]])
            np.testing.assert_array_equal(mesh.point_data["h"], [1, 2, 3, 4.5])
            np.testing.assert_array_equal(mesh.cell_data["zone"][0], [7, 8])


unittest.main()
