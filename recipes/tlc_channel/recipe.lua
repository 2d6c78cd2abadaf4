-- Transient liquid crystals: the time at which each pixel reaches the crystals' temperature gives its h.
local plot = biot.plot

local function check_gas(gas, campaign)
  local initial, crystal = campaign.initial_temperature, campaign.crystal_temperature
  local reach = ((gas.values - initial) / (crystal - initial)):max(1)
  if #gas.names > 1 and not (gas.x and #gas.x == #gas.names and campaign.markers) then
    return ("%d thermocouples need one `x` each, and `markers` to place the pixels among them"):format(#gas.names)
  elseif gas.time[1] > gas.time[2] - gas.time[1] or gas.time[-1] <= 0 then
    return ("%s runs from %g to %g s, but the test starts at 0; set `start`"):format(
      gas.file,
      gas.time[1],
      gas.time[-1]
    )
  elseif reach:min() <= 1 then
    return ("%s: '%s' never reaches the crystal temperature of %.2f K"):format(
      gas.file,
      gas.names[reach:argmin()],
      crystal
    )
  end
end

local function check_markers(markers)
  biot.camera.from_markers(markers)
end

local function check_cut(allowed, campaign)
  local video = campaign.video
  return video.cut and not allowed and video.path .. " is cut short; copy it again, or set this to true" or nil
end

-- stylua: ignore
local parameters = {
  biot.tlc.parameters,
  { "crystal_temperature", unit = "K", range = { 230, 450 }, example = "32.7 degC", help = "at the band's middle" },
  { "initial_temperature", unit = "K", range = { 200, 500 }, example = "18 degC", help = "of the wall, at the start" },
  { "wall", help = "the wall under the crystals", fields = {
    { "conductivity", unit = "W/m/K", range = { 0.01, 500 }, example = 0.19 },
    { "density", unit = "kg/m3", range = { 20, 25000 }, example = 1190 },
    { "specific_heat", unit = "J/kg/K", range = { 100, 5000 }, example = 1470 },
    { "thickness", unit = "m", range = { 1e-4, 0.5 }, example = "20 mm" },
  } },
  { "gas", type = "log", unit = "K", range = { 150, 700 }, check = check_gas, help = "its thermocouples", fields = {
    { "x", type = "numbers", unit = "m", optional = true, suggested = true, example = { "0 mm", "300 mm" },
      help = "where each lies along the wall; not needed for one" },
    { "interpolation", choices = { "linear", "staircase" }, default = "linear", help = "between samples" },
  } },
  { "markers", optional = true, suggested = true, check = check_markers, help = "four or more on the wall",
    columns = { { "u", unit = "px" }, { "v", unit = "px" }, { "x", unit = "m" }, { "y", unit = "m" } } },
  { "resolution", unit = "m", range = { 1e-6, 0.1 }, optional = true, example = "2 mm",
    help = "of the maps on the wall; about a pixel unless given" },
  { "hydraulic_diameter", unit = "m", range = { 1e-4, 2 }, optional = true, example = "100 mm", help = "for Nu" },
  { "allow_cut", type = "boolean", default = false, check = check_cut, help = "use a film that is cut short" },
  { "uncertainty", default = {}, help = "of the inputs, at 95 %", fields = {
    biot.uncertainty.parameters,
    { "crystal_temperature", unit = "K", difference = true, range = { 0, 20 }, default = 0.1 },
    { "gas_temperature", unit = "K", difference = true, range = { 0, 20 }, default = 0.1 },
    { "initial_temperature", unit = "K", difference = true, range = { 0, 20 }, default = 0.1 },
    { "time", unit = "s", range = { 0, 20 }, optional = true, example = "40 ms", help = "one frame unless given" },
    { "effusivity", unit = "1", range = { 0, 0.5 }, default = 0, example = "3 %" },
  } },
}

local function time_pixels(campaign)
  local timing, video, wall =
    biot.tlc.indication_time(biot.options(campaign, biot.tlc.parameters)), campaign.video, campaign.wall
  if timing.flags:count() == 0 then
    biot.fail(video.path .. ": the film shows no colour play: no pixel indicates; check `hue` and the lighting")
  elseif not (campaign.led or campaign.start) then
    biot.warn("neither `led` nor `start` is given, so the film's first frame was taken as the start of the test")
  end
  timing.limit = 0.25 * wall.thickness ^ 2 * wall.density * wall.specific_heat / wall.conductivity
  timing.flags:mark(timing.time:lt(3 / video.rate), "indicated too early to time")
  timing.flags:mark(timing.time:gt(timing.limit), "outlasted the semi-infinite limit")
  return timing
end

local function solve_pixels(campaign, camera, flags, time)
  local wall, gas, u = campaign.wall, campaign.gas, campaign.uncertainty
  local position = camera and camera:locate(biot.image.pixels(time.shape)):slice(":", ":", 1)
  local function solve(given)
    return biot.duhamel.solve_h({
      time = given.time,
      wall_temperature = given.crystal_temperature,
      initial_temperature = given.initial_temperature,
      effusivity = given.effusivity,
      gas_time = gas.time,
      gas_temperature = given.gas_temperature,
      gas_position = #gas.names > 1 and gas.x or nil,
      position = position,
      interpolation = gas.interpolation,
    })
  end
  local values = { time = time, gas_temperature = gas.values }
  values.crystal_temperature, values.initial_temperature = campaign.crystal_temperature, campaign.initial_temperature
  values.effusivity = math.sqrt(wall.conductivity * wall.density * wall.specific_heat)
  local solved, inputs = solve(values), {}
  if solved.flags:count("after the end of the gas log") > flags:count() / 1000 then
    biot.fail(("%s: the log ends at %g s, but pixels indicate until %.1f s"):format(gas.file, gas.time[-1], time:max()))
  end
  flags:merge(solved.flags)
  u.time, u.effusivity = u.time or 1 / campaign.video.rate, u.effusivity * values.effusivity
  solved.sensitivity.crystal_temperature = solved.sensitivity.wall_temperature
  for name, value in pairs(flags:count() > 0 and values or biot.fail("no pixel gives h; " .. tostring(flags))) do
    inputs[name] = { value = value, systematic = u[name], slope = solved.sensitivity[name] }
  end
  local function model(given)
    return solve(given).h
  end
  local problem = { model = model, inputs = inputs, result = solved.h, method = u.method, trials = u.trials }
  return solved.h, biot.uncertainty.propagate(problem)
end

local function run(campaign, out)
  local camera = campaign.markers and biot.camera.from_markers(campaign.markers)
  local timing, gas = time_pixels(campaign), campaign.gas
  local h, budget = solve_pixels(campaign, camera, timing.flags, timing.flags:apply(timing.time))
  local grid = camera and camera:grid(h:isfinite(), campaign.resolution)
  local film_temperature = (campaign.crystal_temperature + gas.values[gas.time:ge(0)]:mean()) / 2
  local nu = campaign.hydraulic_diameter and h * campaign.hydraulic_diameter / biot.gas.conductivity(film_temperature)

  out:map({ name = "h", value = h, on = grid, label = "h", section = "result", caption = "Heat-transfer coefficient." })
  out:save({ name = "h_mean", value = (grid and grid:sample(h) or h):mean(), units = h.units, label = "Mean h" })
  if nu then
    out:map({ name = "nu", value = nu, units = "1", on = grid, label = "Nu", caption = "Nusselt number." })
    out:save({ name = "nu_mean", value = (grid and grid:sample(nu) or nu):mean(), units = "1", label = "Mean Nu" })
  end
  out:map({ name = "time", value = timing.time, label = "Indication time", caption = "As the camera saw it." })
  out:budget({ name = "h", budget = budget, on = grid })
  out:flags("flags", timing.flags)
  out:save({ name = "start", value = timing.start, units = "s", label = "Start, in the film", section = "checks" })
  out:save({ name = "time_limit", value = timing.limit, units = "s", label = "Semi-infinite until", section = "checks" })
  if camera then
    out:save({ name = "marker_rms", value = camera.rms, units = "px", label = "Marker misfit", section = "checks" })
  end
  local log =
    plot.lines({ x = gas.time, y = gas.values, names = gas.names, x_label = "Time", label = "Gas", units = "degC" })
  out:figure({ name = "gas", figure = log, section = "checks", caption = "The gas log." })
  out:figure({ name = "histogram", figure = plot.histogram({ values = h, label = "h" }), caption = "Pixels by h." })
end

return biot.recipe({
  name = "tlc_channel",
  summary = "Transient liquid crystals: a film and a gas log give maps of h and Nu on a wall.",
  parameters = parameters,
  run = run,
})
