-- Meshes and materials as finite-element functions take them.
local array = require("biot.array")
local errors = require("biot.private.errors")
local kinds = require("biot.private.kinds")
local schema = require("biot.private.schema")
local text = require("biot.private.text")

local materials = {}

---@class biot.Material
---@field conductivity number|string|number[]|fun(temperature: biot.Array): biot.Array a list is a polynomial in kelvin, constant first
---@field density? number|string
---@field specific_heat? number|string

local MATERIAL = {
  { "conductivity", type = "any" },
  { "density", unit = "kg/m3", positive = true, optional = true },
  { "specific_heat", unit = "J/kg/K", positive = true, optional = true },
}

---@param mesh any
---@return biot.Mesh
function materials.check_mesh(mesh)
  if type(mesh) ~= "table" or not mesh.points or not mesh.cells then
    errors.fail("mesh: must have `points` and `cells`")
  end
  local points, cells = kinds.array(mesh.points, { unit = "m" }), array.astype(mesh.cells, "i32")
  if points.rank ~= 2 or cells.rank ~= 2 or not (cells:min() >= 1 and cells:max() <= #points) then
    errors.fail("mesh: `points` must be n x 2 or n x 3, and `cells` rows of node numbers from 1 to n")
  end
  return { points = points, cells = cells, boundaries = mesh.boundaries or {}, regions = mesh.regions or {} }
end

local function read_conductivity(law)
  if type(law) == "function" then
    return law, true
  end
  local coefficients =
    errors.about("conductivity", kinds.numbers, law, { unit = type(law) == "string" and "W/m/K" or nil })
  return function(temperature)
    local value = 0
    for power = #coefficients, 1, -1 do
      value = value * temperature + coefficients[power]
    end
    return value
  end,
    #coefficients > 1
end

local function read_parts(mesh, given)
  if type(given) ~= "table" or given.conductivity or not next(mesh.regions) then
    return { { cells = array.range(#mesh.cells), material = schema.arguments("materials", given, MATERIAL) } }
  end
  return text.map(text.keys(given), function(name)
    local cells = mesh.regions[name]
      or errors.fail("materials: the mesh has no region '%s'; %s", name, errors.suggest(name, text.keys(mesh.regions)))
    return { cells = array(cells), material = schema.arguments("materials." .. name, given[name], MATERIAL) }
  end)
end

---@param mesh biot.Mesh
---@param given biot.Material|table<string, biot.Material>
---@return { varies: boolean, capacity: biot.Array, conductivity: fun(temperature: biot.ArrayLike): biot.Array } # per cell
function materials.read(mesh, given)
  local parts, covered = read_parts(mesh, given), array.zeros(#mesh.cells)
  local read = { varies = false, capacity = array.zeros(#mesh.cells) }
  for _, part in ipairs(parts) do
    local law, varies = read_conductivity(part.material.conductivity)
    part.law, read.varies = law, read.varies or varies
    read.capacity[part.cells], covered[part.cells] =
      (part.material.density or 0 / 0) * (part.material.specific_heat or 0 / 0), 1
  end
  if not covered:all() then
    errors.fail("materials: cell %d lies in no region that has one", covered:argmin())
  end
  function read.conductivity(temperature)
    local in_cells, conductivity = array.full(#mesh.points, temperature)[mesh.cells]:mean(2), array.zeros(#mesh.cells)
    for _, part in ipairs(parts) do
      conductivity[part.cells] = part.law(in_cells[part.cells])
    end
    local worst = conductivity:gt(0):argmin()
    if not (conductivity[worst] > 0) then
      errors.fail(
        "the conductivity is %s at %s; it must be positive",
        text.quantity(conductivity[worst], "W/m/K", 4),
        text.quantity(in_cells[worst], "K", 4)
      )
    end
    return conductivity
  end
  return read
end

return materials
