"""peers.py NAME FOLDER: prints each peer's name and seconds for a primitive, and saves its answer for comparison."""
import math
import statistics
import sys
import timeit

import cv2
import numba
import numpy as np
import scipy.sparse

compiled = numba.njit(parallel=True)


def dlt(world, image):
    def opencv():
        for _ in range(100):
            matrix = cv2.findHomography(world, image)[0]
        return cv2.perspectiveTransform(world[None], matrix)[0]

    return {"OpenCV": opencv}


@compiled
def fit_lines(x, y):
    out, centred = np.empty((8, y.shape[1])), x - x.mean()
    count, spread, middle = len(x), (centred**2).sum(), x.mean()
    for i in numba.prange(y.shape[1]):
        total = product = square = 0.0
        for k in range(count):
            rise = y[k, i] - y[0, i]
            total, product, square = total + rise, product + rise * centred[k], square + rise * rise
        slope, square = product / spread, square - total * total / count
        variance = (square - slope * product) / (count - 2)
        out[0, i], out[1, i] = slope, y[0, i] + total / count - slope * middle
        out[2, i], out[3, i] = slope * product / square, math.sqrt(variance / spread)
        out[4, i] = math.sqrt(variance * (1 / count + middle**2 / spread))
        out[5, i], out[6, i], out[7, i] = -middle * variance / spread, math.sqrt(variance), count
    return out[0]


def regression(x, y):
    return {"Numba": lambda: fit_lines(x, y)}


@compiled
def solve_h(times, gas_time, steps):
    found = np.empty_like(times)
    for i in numba.prange(len(times)):
        h, change = 50.0, 1.0
        while abs(change) > 1e-6:
            rise = slope = 0.0
            for k in range(np.searchsorted(gas_time, times[i])):
                root = math.sqrt(times[i] - gas_time[k]) / 570
                scaled = math.exp((h * root) ** 2) * math.erfc(h * root)
                rise += steps[k] * (1 - scaled)
                slope += steps[k] * root * (2 / math.sqrt(math.pi) - 2 * h * root * scaled)
            change = (rise - 15) / slope
            h -= change
        found[i] = h
    return found


def duhamel(times, gas_time, gas):
    return {"Numba": lambda: solve_h(times, gas_time, np.diff(gas, prepend=293))}


@compiled
def time_hue(film):
    entered, left = np.full(film.shape[1:3], np.nan), np.full(film.shape[1:3], np.nan)
    for row in numba.prange(film.shape[1]):
        before = np.zeros(film.shape[2], np.float32)
        for frame in range(len(film)):
            for col in range(film.shape[2]):
                pixel = film[frame, row, col]
                r, g, b = np.float32(pixel[0]), np.float32(pixel[1]), np.float32(pixel[2])
                top = max(r, g, b)
                chroma = top - min(r, g, b)
                if chroma < 25:
                    continue
                hue = 60 * (
                    (g - b) / chroma if top == r else 2 + (b - r) / chroma if top == g else 4 + (r - g) / chroma
                )
                if before[col] < 90 <= hue and np.isnan(entered[row, col]):
                    entered[row, col] = frame - (hue - 90) / (hue - before[col])
                if before[col] <= 150 < hue:
                    left[row, col] = frame - (hue - 150) / (hue - before[col])
                before[col] = hue
    return (entered + left) / 2


def timing(film):
    # This one only counts whole frames.
    def opencv():
        counts = np.zeros((2, *film.shape[1:3]), "f4")
        for frame in film:
            hsv = cv2.cvtColor(frame, cv2.COLOR_RGB2HSV)
            for count, hue in zip(counts, (45, 75)):
                cv2.accumulate(cv2.inRange(hsv, (hue, 50, 25), (135, 255, 255)), count)
        return len(film) - 0.5 - counts.mean(0) / 255

    return {"Numba": lambda: time_hue(film), "OpenCV": opencv}


@compiled
def element_matrices(points, cells):
    rows, cols = np.empty((len(cells), 3, 3), np.int32), np.empty((len(cells), 3, 3), np.int32)
    stiffness, mass = np.empty(rows.shape), np.empty(rows.shape)
    for cell in numba.prange(len(cells)):
        a, b, c = points[cells[cell, 0]], points[cells[cell, 1]], points[cells[cell, 2]]
        dx, dy = (c[0] - b[0], a[0] - c[0], b[0] - a[0]), (c[1] - b[1], a[1] - c[1], b[1] - a[1])
        area = abs(dx[0] * dy[1] - dx[1] * dy[0]) / 2
        for i in range(3):
            for j in range(3):
                rows[cell, i, j], cols[cell, i, j] = cells[cell, i], cells[cell, j]
                stiffness[cell, i, j] = (dx[i] * dx[j] + dy[i] * dy[j]) / (4 * area)
                mass[cell, i, j] = area / (6 if i == j else 12)
    return rows.ravel(), cols.ravel(), stiffness.ravel(), mass.ravel()


def assembly(points, cells):
    cells = cells.astype(np.int32) - 1

    def with_scipy():
        rows, cols, *values = element_matrices(points, cells)
        stiffness, _ = (scipy.sparse.csr_matrix((each, (rows, cols))) for each in values)
        return stiffness @ points[:, 0]

    return {"Numba and SciPy": with_scipy}


name, folder = sys.argv[1:]
problem = globals()[name]
inputs = (np.load(f"{folder}/input{i + 1}.npy") for i in range(problem.__code__.co_argcount))
for peer, action in problem(*inputs).items():
    np.save(f"{folder}/{peer}.npy", action())
    print(f"{peer}: {statistics.median(timeit.repeat(action, number=1, repeat=7))}")
