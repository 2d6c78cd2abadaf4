local array = require("biot.array")
local errors = require("biot.private.errors")
local kinds = require("biot.private.kinds")
local materials = require("biot.private.materials")
local schema = require("biot.private.schema")
local sparse = require("biot.private.sparse")
local text = require("biot.private.text")

---Heat conduction by linear finite elements.
---@class biot.fem
local fem = {}

local TOLERANCE, MOST_ITERATIONS = 1e-9, 100

---@class biot.AssembleOptions
---@field mesh biot.Mesh
---@field materials biot.Material|table<string, biot.Material> one for all cells, or one for each of the mesh's regions
---@field temperature? biot.ArrayLike at the nodes, if the conductivity depends on it

---The matrices of M dT/dt + K T = load.
---@param options biot.AssembleOptions
---@return { stiffness: biot.Sparse, mass: biot.Sparse? } # `mass` needs every density and specific heat
function fem.assemble(options)
  local given = schema.arguments("biot.fem.assemble", options, {
    { "mesh", type = "any" },
    { "materials", type = "any" },
    { "temperature", type = "array", unit = "K", optional = true },
  })
  local mesh = materials.check_mesh(given.mesh)
  local solid = materials.read(mesh, given.materials)
  if solid.varies and not given.temperature then
    errors.fail("biot.fem.assemble: the conductivity depends on temperature, so give `temperature`")
  end
  return {
    stiffness = sparse.assemble("stiffness", mesh.points, mesh.cells, solid.conductivity(given.temperature or 0)),
    mass = solid.capacity:count() == #solid.capacity
        and sparse.assemble("mass", mesh.points, mesh.cells, solid.capacity)
      or nil,
  }
end

---Each value is a number, one number per node of the boundary in rising order, or a function of their points.
---@class biot.Condition
---@field temperature? biot.ArrayLike|string|function a fixed temperature; or else
---@field h? biot.ArrayLike|string|function convection to a fluid,
---@field fluid_temperature? biot.ArrayLike|string|function at this temperature

local CONDITION = {
  temperature = { unit = "K", range = { 1, 1e4 } },
  fluid_temperature = { unit = "K", range = { 1, 1e4 } },
  h = { unit = "W/m2/K", range = { 0, 1e12 } },
}

local function nodal_values(mesh, nodes, value, declaration)
  value = kinds.array(type(value) == "function" and value(mesh.points[nodes]) or value, declaration)
  if value.size ~= 1 and value.size ~= #nodes or not value:flatten():isfinite():all() then
    errors.fail("must be one finite number, or one for each of the boundary's %d nodes", #nodes)
  end
  local everywhere = array.zeros(#mesh.points)
  everywhere[nodes] = value:flatten()
  return everywhere
end

local function read_boundary(mesh, name, condition)
  local facets = array.astype(
    mesh.boundaries[name]
      or errors.fail("the mesh has no such boundary; %s", errors.suggest(name, text.keys(mesh.boundaries))),
    "i32"
  )
  local measure = sparse.assemble("mass", mesh.points, facets, 1) * array.ones(#mesh.points)
  local boundary = { name = name, measure = measure, nodes = measure:find() }
  for _, key in ipairs(text.keys(type(condition) == "table" and condition or {})) do
    local declaration = CONDITION[key]
      or errors.fail("unknown key '%s'; %s", key, errors.suggest(key, text.keys(CONDITION)))
    boundary[key] = errors.about(key, nodal_values, mesh, boundary.nodes, condition[key], declaration)
  end
  if
    not (boundary.h and boundary.fluid_temperature) == not boundary.temperature
    or boundary.temperature and (boundary.h or boundary.fluid_temperature)
  then
    errors.fail("give either `temperature`, or `h` and `fluid_temperature`")
  end
  boundary.film = boundary.h and sparse.assemble("mass", mesh.points, facets, boundary.h[facets]:mean(2))
  return boundary
end

---Gathers the conditions into the terms of (K + film) T = load, with T = known where `held` is not 0.
local function read_problem(mesh, conditions)
  local count = #mesh.points
  local problem =
    { boundaries = {}, load = array.zeros(count), known = array.zeros(count), held = array.zeros(count), guess = 0 }
  local names = text.keys(type(conditions) == "table" and conditions or {})
  for index, name in ipairs(names) do
    local boundary = errors.about("boundaries." .. name, read_boundary, mesh, name, conditions[name])
    if boundary.temperature then
      problem.known, problem.held =
        problem.known + boundary.temperature * boundary.measure, problem.held + boundary.measure
    else
      problem.film = problem.film and problem.film + boundary.film or boundary.film
      problem.load = problem.load + boundary.film * boundary.fluid_temperature
    end
    problem.guess = problem.guess + (boundary.temperature or boundary.fluid_temperature)[boundary.nodes]:mean() / #names
    problem.boundaries[index] = boundary
  end
  if #names == 0 then
    errors.fail("boundaries: name at least one, with its condition")
  end
  problem.fixed = problem.held:gt(0)
  problem.known = problem.fixed:where(problem.known / problem.held, 0)
  return problem
end

---Repeats the solution with the conductivity of the last, until the two agree.
local function iterate(mesh, solid, problem)
  local temperature = array.full(#mesh.points, problem.guess)
  for iteration = 1, MOST_ITERATIONS do
    local matrix = sparse.assemble("stiffness", mesh.points, mesh.cells, solid.conductivity(temperature))
    problem.matrix = problem.film and matrix + problem.film or matrix
    problem.solve = sparse.solver(problem.matrix, problem.fixed)
    local earlier = temperature
    temperature = problem.solve(problem.load, problem.known)
    if not solid.varies or (temperature - earlier):abs():max() < TOLERANCE * problem.guess then
      return temperature, iteration
    end
  end
  errors.fail(
    "the temperatures did not settle in %d rounds; does the conductivity change very steeply?",
    MOST_ITERATIONS
  )
end

---@class biot.BoundaryResult
---@field nodes biot.Array rising
---@field flux biot.Array W/m2 at those nodes, positive into the solid
---@field power number its integral: W, or W/m for a section
---@field response? fun(changes: biot.Array): biot.Array with a fixed temperature: how `flux` changes when that does (nodes x cases), at unchanged conductivity

local function describe_boundary(boundary, problem, temperature)
  local nodes = boundary.nodes
  local result = { nodes = nodes }
  if boundary.temperature then
    -- The reactions are far more accurate than the gradient in the cells at the wall.
    result.flux = ((problem.matrix * temperature - problem.load) / problem.held)[nodes]
    function result.response(changes)
      local known = array.zeros({ #temperature, array.reshape(changes, #nodes, -1).shape[2] })
      known[nodes] = array.reshape(changes, #nodes, -1)
      return ((problem.matrix * problem.solve(0, known))[nodes] / problem.held[nodes]:reshape(-1, 1)):reshape(
        array(changes).shape
      )
    end
  else
    result.flux = (boundary.film * (boundary.fluid_temperature - temperature) / boundary.measure)[nodes]
  end
  result.power, result.flux.units = (result.flux * boundary.measure[nodes]):sum(), "W/m2"
  return result
end

---@class biot.SteadyOptions
---@field mesh biot.Mesh
---@field materials biot.Material|table<string, biot.Material> one for all cells, or one for each of the mesh's regions
---@field boundaries table<string, biot.Condition> by the mesh's names; all other edges are insulated

---Steady conduction. Fluxes are positive into the solid.
---@param options biot.SteadyOptions
---@return { temperature: biot.Array, boundaries: table<string, biot.BoundaryResult>, iterations: integer }
function fem.steady(options)
  local given = schema.arguments(
    "biot.fem.steady",
    options,
    { { "mesh", type = "any" }, { "materials", type = "any" }, { "boundaries", type = "any" } }
  )
  local mesh = materials.check_mesh(given.mesh)
  local problem = read_problem(mesh, given.boundaries)
  local temperature, iterations = iterate(mesh, materials.read(mesh, given.materials), problem)
  local boundaries = {}
  for _, boundary in ipairs(problem.boundaries) do
    boundaries[boundary.name] = describe_boundary(boundary, problem, temperature)
  end
  temperature.units = "K"
  return { temperature = temperature, boundaries = boundaries, iterations = iterations }
end

return fem
