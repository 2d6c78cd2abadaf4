-- The five core primitives against their fastest peer, on the same inputs, and against themselves at ten times the size.
local measure = require("tests.bench.measure")

local array = biot.array

-- Ten times the work, which may also fall out of the processor's cache.
local MOST_GROWTH = 15

-- Each gives, for a size, its inputs and a function that computes the answer, and how closely a peer must agree.
local problems = {}

function problems.dlt(scale)
  local random = biot.random(1)
  local world = random:uniform({ 40 * scale, 2 })
  local image = 100 + 500 * world / (1 + 0.2 * world:slice(":", { 1, 1 })) + 0.2 * random:normal(world.shape)
  return { world, image },
    function()
      local camera
      for _ = 1, 100 do
        camera = biot.camera.dlt({ world = world, image = image })
      end
      return camera:project(world)
    end,
    1e-3
end

function problems.regression(scale)
  local x = array.linspace(300, 360, 14)
  local y = x:reshape(-1, 1) + biot.random(1):normal({ 14, 300000 * scale })
  return { x, y }, function()
    return biot.regress.line({ x = x, y = y }).slope
  end, 1e-9
end

function problems.duhamel(scale)
  local time, gas_time = 2 + 35 * biot.random(1):uniform({ 100000 * scale }), array.linspace(0, 40, 161)
  local gas = 345 - 30 * (-gas_time / 2):exp()
  local given = { time = time, gas_time = gas_time, gas_temperature = gas, interpolation = "staircase" }
  given.initial_temperature, given.wall_temperature, given.effusivity = 293, 308, 570
  return { time, gas_time, gas }, function()
    return biot.duhamel.solve_h(given).h
  end, 1e-3
end

function problems.timing(scale)
  local due, film = array.full({ 288, 360 }, array.linspace(30, 170, 360)), array.zeros({ 200, 288, 360, 3 }, "u8")
  for index = 1, #film do
    local hue = (120 + 8 * (index - 1 - due)):clip(0, 240)
    film[index] = (200 * biot.image.from_hsv({ hue = hue, saturation = 0.8, value = 1 })):round()
  end
  local frames = biot.io.sequence(function(index)
    return film[math.ceil(index / scale)]
  end, { count = #film * scale, rate = 1 })
  return { film },
    function()
      return biot.tlc.indication_time({ video = frames, hue = { 90, 150 }, start = 0 }).time
    end,
    0.6
end

function problems.assembly(scale)
  local mesh = biot.mesh.grid({ x = array.linspace(0, 1, 301), y = array.linspace(0, 1, 300 * scale + 1) })
  return { mesh.points, mesh.cells },
    function()
      local system =
        biot.fem.assemble({ mesh = mesh, materials = { conductivity = 1, density = 1, specific_heat = 1 } })
      return system.stiffness * mesh.points:slice(":", 1)
    end,
    1e-9
end

local cases = {}
for name, problem in pairs(problems) do
  cases[name] = function()
    local inputs, solve, tolerance = problem(1)
    for index, values in ipairs(inputs) do
      biot.io.write(("%s/input%d.npy"):format(measure.folder, index), values)
    end
    local own, answer, best, fastest = measure.call_seconds(7, solve), solve(), math.huge, nil
    local said = measure.must(("/usr/bin/python3 tests/bench/peers.py %s %s"):format(name, measure.folder))
    for peer, seconds in said:gmatch("([^\n]+): ([%d.e-]+)\n") do
      local theirs = biot.io.read(("%s/%s.npy"):format(measure.folder, peer))
      assert((theirs - answer):abs():le(tolerance):all(), peer .. " finds another answer")
      best, fastest = math.min(best, tonumber(seconds)), tonumber(seconds) < best and peer or fastest
    end
    measure.show(
      ("%s / biot: %s"):format(fastest, name),
      best / own,
      ("%.1f ms / %.1f ms"):format(1e3 * best, 1e3 * own)
    )
    measure.judge(
      "its time at ten times the size",
      measure.call_seconds(3, (select(2, problem(10)))) / own,
      "<=",
      MOST_GROWTH
    )
  end
end
return cases
