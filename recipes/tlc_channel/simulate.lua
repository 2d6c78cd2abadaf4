-- A virtual rig: a ribbed Perspex wall under a heated flow, filmed at an angle. The wall is solved by
-- finite differences, so it shares nothing with the superposition that the recipe inverts.
local array = biot.array

local ROWS, COLS, RATE, LEAD, FRAMES = 200, 320, 15, 8, 330
local LENGTH, WIDTH, PITCH = 0.3, 0.16, 0.075
local WALL = { conductivity = 0.19, density = 1190, specific_heat = 1470, thickness = 0.008 }
local INITIAL, CRYSTAL, PLAY = 293.15, 308.15, 1.0
local LEVELS = array.linspace(40, 190, 76)

local function true_h(x, y)
  local behind_rib = ((x - 0.45 * y) / PITCH) % 1
  local reattachment = array.exp(-(((behind_rib - 0.42) / 0.22) ^ 2))
  return 62 + 105 * reattachment * (0.6 + 0.4 * array.cos(180 * y / WIDTH)), behind_rib:lt(0.1)
end

-- The heater's rise has one shape in time, and the gas cools along the channel.
local function heater(time)
  return 1 - 0.8 * array.exp(-array.maximum(time, 0) / 0.5) - 0.2 * array.exp(-array.maximum(time, 0) / 10)
end

local function gas_step(x)
  return 48 - 20 * x
end

-- The surface's rise per kelvin of gas step, for each frame and each level of h.
local function wall_response()
  local spacing, substeps, capacity = 5e-5, 10, WALL.density * WALL.specific_heat
  local step, nodes = 1 / RATE / substeps, math.floor(WALL.thickness / spacing + 0.5)
  local rise, history = array.zeros({ nodes, #LEVELS }), array.zeros({ FRAMES, #LEVELS })
  local gain = array.full({ nodes, 1 }, step / (capacity * spacing))
  gain[1] = gain[1] * 2
  for index = 1, (FRAMES - LEAD - 1) * substeps do
    local convected = LEVELS * (heater((index - 0.5) * step) - rise[1])
    local flux = array.concatenate({
      convected:reshape(1, -1),
      rise:diff() * (-WALL.conductivity / spacing),
      array.zeros({ 1, #LEVELS }),
    })
    rise = rise - flux:diff() * gain
    history[LEAD + 1 + math.ceil(index / substeps)] = rise[1]
  end
  return history
end

local function write_film(path, scene, random)
  local response, noise = wall_response(), random:normal({ 5, ROWS, COLS, 3 }) * 1.5
  local shade = array.linspace(-0.2, 5, 521)
  local brightness = (shade / 0.2 + 1):clip(0, 1) * ((5 - shade) / 4):clip(0, 1)
  local colours = biot.image.from_hsv({ hue = 240 * shade:clip(0, 1), saturation = 0.85, value = 220 * brightness })
  local function frame(index)
    local rise = array.interpolate({ x = LEVELS, y = response[index], at = scene.h, outside = "hold" }) * scene.step
    local play = scene.painted:where((rise + (INITIAL - CRYSTAL)) / PLAY + 0.5, -1)
    local picture = array.interpolate({ x = shade, y = colours, at = play, outside = "hold" })
      + noise[index % 5 + 1]
      + 16
    return picture:set({ 4, 12 }, { 4, 12 }, ":", index > LEAD and 245 or 25):clip(0, 255):astype("u8")
  end
  biot.io.write(path, biot.io.sequence(frame, { count = FRAMES, rate = RATE }))
end

local function write_tables(folder, camera, random)
  local time, stations = array.range(-1, 24, 0.1), { 0, 0.15, 0.3 }
  local log = { { name = "time [s]", values = time } }
  for index, x in ipairs(stations) do
    local celsius = INITIAL - 273.15 + gas_step(x) * heater(time) + 0.02 * random:normal(#time)
    log[index + 1] = { name = ("TC%d [degC]"):format(index), values = (celsius * 1000):round() / 1000 }
  end
  biot.io.write(folder .. "/gas.csv", log)
  local x, y = array.meshgrid({ 0, LENGTH / 2, LENGTH }, { 0, WIDTH })
  local picked = (10 * camera:project(array.stack({ x:flatten(), y:flatten() }, 2))):round() / 10
  biot.io.write(folder .. "/markers.csv", {
    u = picked:slice(":", 1),
    v = picked:slice(":", 2),
    ["x [mm]"] = 1e3 * x:flatten(),
    ["y [mm]"] = 1e3 * y:flatten(),
  })
  return stations
end

return function(folder, random)
  local corners = { { 0, 0 }, { LENGTH, 0 }, { LENGTH, WIDTH }, { 0, WIDTH } }
  local camera = biot.camera.dlt({ world = corners, image = { { 18, 184 }, { 308, 190 }, { 296, 14 }, { 30, 26 } } })
  local seen = camera:locate(biot.image.pixels({ ROWS, COLS }))
  local x, y = seen:slice(":", ":", 1), seen:slice(":", ":", 2)
  local h, rib = true_h(x, y)
  local painted = seen:gt(0):logical_and(seen:lt({ LENGTH, WIDTH })):all(3):logical_and(rib:logical_not())
  write_film(folder .. "/run.avi", { h = h, step = gas_step(x), painted = painted }, random)
  local campaign = {
    title = "A simulated ribbed channel",
    video = "run.avi",
    led = { u = { 5, 11 }, v = { 5, 11 } },
    hue = { 90, 150 },
    crystal_temperature = CRYSTAL,
    initial_temperature = INITIAL,
    wall = WALL,
    gas = {
      file = "gas.csv",
      time = "time",
      columns = { "TC1", "TC2", "TC3" },
      x = write_tables(folder, camera, random),
    },
    markers = "markers.csv",
    resolution = "1 mm",
    hydraulic_diameter = "100 mm",
  }
  return { campaign = campaign, truth = { h = painted:where(h, biot.nan) }, tolerance = 0.01 }
end
