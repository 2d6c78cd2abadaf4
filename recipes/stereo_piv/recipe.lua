-- Particle image velocimetry: pairs of pictures from one or two cameras give the mean flow and its Reynolds stresses.
local array, piv, plot = biot.array, biot.piv, biot.plot

local function check_planes(planes)
  for index = 2, #planes do
    if planes[index].z <= planes[index - 1].z then
      return "list the planes in the order of rising z"
    end
  end
  return #planes == 0 and "list one or more planes" or nil
end

-- stylua: ignore
local parameters = {
  { "pulse_delay", unit = "s", range = { 1e-9, 10 }, example = "120 us", help = "between the pictures of a pair" },
  { "left", fields = piv.view_parameters, help = "the first camera" },
  { "right", fields = piv.view_parameters, optional = true, suggested = true, help = "the second, which adds w" },
  piv.parameters,
  { "background", choices = { "minimum", "mean", "none" }, default = "minimum", help = "subtracted, given five or more pairs" },
  { "find_sheet", type = "boolean", default = true, help = "correct for a light sheet off z = 0, given two cameras" },
  { "min_valid", unit = "1", range = { 0, 1 }, default = 0.5, help = "a point needs a sound vector in this share of the pairs" },
  { "region", optional = true, help = "all that the cameras share, unless given", fields = {
    { "x", type = "interval", unit = "m", optional = true, example = { "-50 mm", "50 mm" } },
    { "y", type = "interval", unit = "m", optional = true, example = { "-50 mm", "50 mm" } },
  } },
  { "planes", type = "list", optional = true, check = check_planes, help = "a volume, with the pictures given here", of = { fields = {
    { "z", unit = "m", example = "10 mm", help = "how far sheet and cameras were traversed from the calibration" },
    { "left", fields = piv.pair_parameters },
    { "right", fields = piv.pair_parameters, optional = true },
  } } },
}

local function measure(campaign)
  local planes, views, sides = campaign.planes or { campaign }, {}, { "left", campaign.right and "right" }
  for _, plane in ipairs(planes) do
    plane.pairs = {}
    for index, side in ipairs(sides) do
      plane.pairs[index] = biot.about(side, piv.pairs, biot.options(plane[side] or {}, piv.pair_parameters))
      views[index] = views[index] or biot.about(side, piv.view, campaign[side], plane.pairs[index].shape)
      views[index].name = side
    end
  end
  local setup = { views = views, pulse_delay = campaign.pulse_delay, region = campaign.region }
  local sheet, found = piv.sheet(biot.options(campaign, piv.parameters, setup)), {}
  for index, plane in ipairs(planes) do
    local recording = { pairs = plane.pairs, background = campaign.background, min_valid = campaign.min_valid }
    recording.find_sheet = campaign.find_sheet and index == 1
    found[index] = sheet:average(recording)
    found[index].z, found[index].ray_miss = sheet.z + (plane.z or 0), found[1].ray_miss
  end
  return sheet, found, views
end

-- Each result by name: rows x cols for one plane, and planes x rows x cols for a volume.
local function gather(sheet, planes)
  local results, order = {}, {}
  local function add(name, values)
    order[#order + 1] = values and not results[name] and name or nil
    results[name] = values and results[name] or values and {}
    table.insert(results[name] or {}, values or 0)
  end
  for _, plane in ipairs(planes) do
    plane.z.units = "m"
    for _, pair in ipairs({
      { "x", sheet.x },
      { "y", sheet.y },
      { "z", plane.z },
      { "samples", plane.samples },
      { "filled", plane.filled },
      { "flags", plane.flags.codes },
    }) do
      add(pair[1], pair[2])
    end
    for name in ("u v w uu vv ww uv uw vw k"):gmatch("%S+") do
      add(name, plane.value[name])
      add(name .. "_uncertainty", plane.uncertainty[name])
      add(name .. "_noise", (plane.noise or {})[name])
      add(name .. "_low", not plane.uncertainty[name] and plane.low[name] or nil)
      add(name .. "_high", not plane.uncertainty[name] and plane.high[name] or nil)
    end
  end
  for _, name in ipairs(order) do
    results[name] = #planes > 1 and array.stack(results[name]) or results[name][1]
  end
  return results, order
end

local function show_plane(out, sheet, plane, suffix, caption)
  local mean, x, y = plane.value, sheet.x[1], sheet.y:slice(":", 1)
  local function show(name, draw, options, section, words)
    options.x, options.y = x, y
    out:figure({ name = name .. suffix, figure = draw(options), section = section, caption = words .. caption })
  end
  local flow = {
    u = mean.u,
    v = mean.v,
    values = mean.w,
    label = mean.w and "w" or "Speed",
    colours = mean.w and "diverging" or "heat",
  }
  show("flow", plot.vectors, flow, suffix == "" and "result" or "maps", "The mean flow.")
  if suffix == "" then
    local field = { x = x, y = y, u = mean.u, v = mean.v }
    field.values, field.lines = piv.vorticity(field).z, piv.streamlines(field).lines
    field.label, field.colours = "Vorticity along z", "diverging"
    show("vorticity", plot.vectors, field, "maps", "Streamlines in the plane.")
    for _, name in ipairs(plane.pairs > 1 and { "k", "uv" } or {}) do
      show(
        name,
        plot.map,
        { values = mean[name], label = name, colours = name == "uv" and "diverging" or "heat" },
        "maps",
        name == "k" and "Turbulent energy." or "Shear stress over density."
      )
    end
    for _, name in ipairs({ "u", mean.w and "w" }) do
      show(
        name .. "_uncertainty",
        plot.map,
        { values = plane.uncertainty[name], label = "Uncertainty of " .. name, colours = "water" },
        "uncertainty",
        "Of the mean, at 95 %, from the scatter."
      )
    end
  end
end

local function show_checks(out, sheet, plane, views)
  local function note(name, value, units, label, section)
    return value
      and out:save({ name = name, value = value, units = units, label = label, section = section or "checks" })
  end
  for name in ("uvw"):gmatch(".") do
    note(
      name .. "_median_uncertainty",
      plane.value[name] and plane.uncertainty[name]:median(),
      "m/s",
      "Median uncertainty of " .. name,
      "result"
    )
  end
  note(
    "out_of_plane_ratio",
    sheet.gain.w and (sheet.gain.w / sheet.gain.u):median(),
    "1",
    "Error of w over that of u, by geometry",
    "uncertainty"
  )
  note("pairs", plane.pairs, "1", "Pairs")
  note("peak_locking", plane.locking, "1", "Peak locking, 0 to 1")
  note("sheet_height", plane.ray_miss and sheet.height, "m", "The sheet's z at the origin")
  note("sheet_tilt", plane.ray_miss and array.atan(array.hypot(sheet.slope[1], sheet.slope[2])), "deg", "Its tilt")
  for _, view in ipairs(views) do
    note(view.name .. "_rms", view.camera.rms, "px", "Marker misfit, " .. view.name)
  end
  out:table({ title = "Single vectors dropped", columns = { "Reason", "Vectors" }, rows = plane.rejected })
  local fractions = {
    x = array.linspace(0.025, 0.975, 20),
    y = 20 * plane.fractions / plane.fractions:sum(),
    range = { 0, 2 },
    x_label = "Fraction of a pixel",
    label = "Relative frequency",
  }
  out:figure({
    name = "fractions",
    figure = plot.lines(fractions),
    section = "checks",
    caption = "Flat without peak locking, if the shifts vary.",
  })
  local approach = {
    x = plane.convergence.count,
    y = plane.convergence.change,
    style = "dots",
    x_label = "Pairs",
    label = "Distance from the final mean",
  }
  out:figure({
    name = "convergence",
    figure = plot.lines(approach),
    section = "checks",
    caption = "Convergence, rms over the plane.",
  })
end

local function run(campaign, out)
  local sheet, planes, views = measure(campaign)
  local results, order = gather(sheet, planes)
  local field = { x = sheet.x[1], y = sheet.y:slice(":", 1), u = results.u, v = results.v, w = results.w }
  field.z = #planes > 1 and results.z:mean(3):mean(2) or nil
  if field.w or not field.z then
    local vorticity, lines = piv.vorticity(field), piv.streamlines(field)
    out:file("streamlines.vtk", { points = lines.points, cells = lines.cells })
    for _, axis in ipairs({ "z", field.z and "x", field.z and "y" }) do
      order[#order + 1], results["vorticity_" .. axis] = "vorticity_" .. axis, vorticity[axis]
    end
  end
  for _, name in ipairs(order) do
    field[name] = field[name] or name ~= "z" and results[name] or nil
    local _ = name == "flags" or out:save({ name = name, value = results[name], units = results[name].units or "1" })
  end
  out:file("flow.vtk", field)
  local middle = planes[math.ceil(#planes / 2)]
  show_plane(out, sheet, middle, "", field.z and (" At z = %.4g mm."):format(1e3 * middle.z:mean()) or "")
  for index = 1, #planes > 1 and #planes or 0, math.ceil(#planes / 6) do
    show_plane(out, sheet, planes[index], "_" .. index, (" At z = %.4g mm."):format(1e3 * planes[index].z:mean()))
  end
  middle.flags.codes = results.flags
  out:flags("flags", middle.flags, not field.z and { x = field.x, y = field.y } or nil)
  show_checks(out, sheet, middle, views)
end

return biot.recipe({
  name = "stereo_piv",
  summary = "Particle images from one or two cameras give the mean flow and its stresses, on a plane or in a volume.",
  parameters = parameters,
  run = run,
})
