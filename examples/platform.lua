-- The temperature under an endwall's insulating layer, for ir_isothermal's `solid_field`. Water flows through the
-- platform in channels along x, and the gas takes heat from its top.
--
--     biot demo ir_isothermal -o cascade
--     biot examples/platform.lua solid.vtk
--     biot run ir_isothermal cascade/rig/campaign.lua -o corrected \
--       --set 'solid_field={ file = "../../solid.vtk", columns = { "T1", "T2", "T3", "T4", "T5" } }'
local array = biot.array

local WATER, WATER_H = { 298, 313, 328, 343, 358 }, 6000
local ALUMINIUM = { conductivity = 160 }
-- From a first run with a uniform solid.
local GAS, GAS_H, RESISTANCE = 320, 310, 0.001
local HALF_WIDTH, DEPTH, LENGTH = 0.05, 0.02, 0.13

-- A mesh from Gmsh does as well: biot.io.mesh("platform.msh") keeps its physical groups as boundaries and regions.
local channels = {}
for index, y in ipairs({ -0.033, 0, 0.033 }) do
  channels[index] = { x = y, y = -DEPTH / 2, diameter = 0.008 }
end
local outline = { { -HALF_WIDTH, -DEPTH }, { HALF_WIDTH, -DEPTH }, { HALF_WIDTH, 0 }, { -HALF_WIDTH, 0 } }
local section = biot.mesh.section({ outline = outline, holes = channels, cell_size = "2 mm" })
local mesh = biot.mesh.extrude(section, array.linspace(-0.005, LENGTH, 12))
mesh.points = mesh.points:take({ 3, 1, 2 }, 2)
mesh.boundaries.top = biot.mesh.boundary(mesh, function(centres)
  return centres:slice(":", 3):gt(-1e-9)
end)

local export = { mesh = { points = mesh.points, cells = mesh.boundaries.top } }
for level, water in ipairs(WATER) do
  local boundaries = { top = { h = 1 / (1 / GAS_H + RESISTANCE), fluid_temperature = GAS } }
  for index = 1, #channels do
    boundaries["hole_" .. index] = { h = WATER_H, fluid_temperature = water }
  end
  local solution = biot.fem.steady({ mesh = mesh, materials = ALUMINIUM, boundaries = boundaries })
  local top = solution.boundaries.top
  export["T" .. level] = solution.temperature
  print(
    ("Water at %g K: the top is %.2f to %.2f K, and takes in %.1f W"):format(
      water,
      top.temperature:min(),
      top.temperature:max(),
      top.power
    )
  )
end
biot.io.write(arg[1] or "solid.vtk", export)
