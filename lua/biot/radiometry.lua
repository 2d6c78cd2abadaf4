local array = require("biot.array")
local errors = require("biot.private.errors")
local radiance = require("biot.private.radiance")
local schema = require("biot.private.schema")
local text = require("biot.private.text")
local warnings = require("biot.private.warnings")

---From an infrared camera's counts to kelvin. biot.io.sequence does the same for each frame, given these options.
---@class biot.radiometry
---@field paint_parameters biot.Parameter[] of what `paint` takes, for a recipe to declare
local radiometry = {}

local HOUSING_MARGIN, HOUSING_TOLERANCE = 5, 1
local SAMPLED_FRAMES, LEAST_FRAMES_FOR_NOISE, OUTLIER = 24, 8, 8

---@class biot.Scene
---@field emissivity? number|string of the surface; default 1, or the file's
---@field reflected_temperature? number|string of the surroundings that it mirrors
---@field window_transmission? number|string of a window before the camera; default 1, or the file's
---@field window_temperature? number|string

local function planck(b, temperature)
  return 1 / (array.exp(b / temperature) - 1)
end

---The constant of Planck's law that makes the counts most nearly a straight line.
local function fit_planck(temperature, counts)
  local function misfit(b)
    local x, y = planck(b, temperature) - planck(b, temperature):mean(), counts - counts:mean()
    return ((y - x * ((x * y):sum() / (x * x):sum())) ^ 2):sum()
  end
  local low, high = 300, 20000
  for _ = 1, 60 do
    local left, right = low * (high / low) ^ 0.382, low * (high / low) ^ 0.618
    low, high = misfit(left) < misfit(right) and low or left, misfit(left) < misfit(right) and right or high
  end
  return low
end

---Straight lines through points, continued beyond both ends.
local function continued(x, y, at)
  local inside = array.interpolate({ x = x, y = y, at = at, outside = "hold" })
  return inside
    + array.minimum(at - x[1], 0) * ((y[2] - y[1]) / (x[2] - x[1]))
    + array.maximum(at - x[-1], 0) * ((y[-1] - y[-2]) / (x[-1] - x[-2]))
end

local function read_curve(temperature, counts, housing)
  local order = temperature:argsort()
  temperature, counts = temperature[order], counts[order]:astype("f64")
  if #order < 3 or not (temperature:diff():gt(0):all() and counts:diff():gt(0):all()) then
    errors.fail(
      "a blackbody table needs three or more temperatures for each housing temperature, with counts that rise with them"
    )
  end
  return { temperature = temperature, counts = counts, housing = housing }
end

---@class biot.Blackbody
---@field range number[] the temperatures that every part of the table covers
---@field private curves table[]
local Blackbody = {}
Blackbody.__index = Blackbody

---The two curves around a housing temperature, and the second's weight.
local function bracket(curves, housing)
  local low, high = curves[1].housing, curves[#curves].housing
  if #curves > 1 and not housing then
    errors.fail("the blackbody table has several housing temperatures, so `housing_temperature` is needed")
  end
  local beyond = housing and low and math.max(low - housing, housing - high) or 0
  local where = beyond > 0 and ("the housing, at %.1f K, is %.1f K outside the blackbody table"):format(housing, beyond)
  if beyond > HOUSING_MARGIN then
    errors.fail("%s", where)
  elseif beyond > HOUSING_TOLERANCE then
    warnings.add("%s", where)
  end
  local index = 1
  while curves[index + 2] and housing > curves[index + 1].housing do
    index = index + 1
  end
  local first, second = curves[index], curves[index + 1] or curves[index]
  return first, second, first == second and 0 or (housing - first.housing) / (second.housing - first.housing)
end

---@class biot.KelvinOptions: biot.Scene
---@field counts biot.ArrayLike
---@field housing_temperature? number|string

local KELVIN = schema.combine({
  { "counts", type = "array", unit = "counts" },
  { "housing_temperature", unit = "K", range = { 200, 400 }, optional = true },
}, { text.unpack(radiance.SCENE, 1, 4) })

---Temperatures from counts; NaN where the counts lie outside the table.
---@param options biot.KelvinOptions
---@return biot.Array|number
function Blackbody:kelvin(options)
  local given = schema.arguments("kelvin", options, KELVIN)
  local first, second, weight = bracket(self.curves, given.housing_temperature)
  local b, knots =
    self.curves.b,
    array.concatenate({ first.temperature, second.temperature }):clip(self.range[1], self.range[2]):sort()
  local x = planck(b, knots[array.concatenate({ { 1 }, knots:diff() }):gt(0)])
  local levels = (1 - weight) * continued(planck(b, first.temperature), first.counts, x)
    + weight * continued(planck(b, second.temperature), second.counts, x)
  local own = radiance.of_surface(given.counts, function(temperature)
    return continued(x, levels, planck(b, temperature))
  end, given, 1)
  local inside = array.logical_and(given.counts:ge(levels[1] - 1e-6), given.counts:le(levels[-1] + 1e-6))
  local kelvin = array(array.where(inside, b / array.log(1 + 1 / continued(levels, x, own)), 0 / 0))
  kelvin.units = "K"
  return kelvin:slice()
end

---@class biot.BlackbodyOptions
---@field temperature biot.ArrayLike of the blackbody
---@field counts biot.ArrayLike what the camera read
---@field housing_temperature? biot.ArrayLike of the camera, for each reading

---A calibration from readings of a blackbody. It passes through them, follows Planck's law between them,
---and is linear in the housing's temperature.
---@param options biot.BlackbodyOptions
---@return biot.Blackbody
function radiometry.blackbody(options)
  local given = schema.arguments("biot.radiometry.blackbody", options, {
    { "temperature", type = "array", unit = "K", range = { 150, 4000 } },
    { "counts", type = "array", unit = "counts" },
    { "housing_temperature", type = "array", unit = "K", range = { 200, 400 }, optional = true },
  })
  local temperature, counts = given.temperature:flatten(), given.counts:flatten()
  local left, curves, range = array.full(#temperature, given.housing_temperature or 0), {}, { 0, math.huge }
  if #counts ~= #temperature or left:count() < #left or #left == 0 then
    errors.fail("biot.radiometry.blackbody: each reading needs its temperature and its counts")
  end
  while left:count() > 0 do
    local own = left:le(left:min() + HOUSING_TOLERANCE)
    local curve = read_curve(temperature[own], counts[own], given.housing_temperature and left[own]:mean())
    curves[#curves + 1], left[own] = curve, 0 / 0
    range = { math.max(range[1], curve.temperature[1]), math.min(range[2], curve.temperature[-1]) }
  end
  if range[1] >= range[2] then
    errors.fail("biot.radiometry.blackbody: the housing temperatures share no range of blackbody temperatures")
  end
  curves.b = fit_planck(curves[1].temperature, curves[1].counts)
  return setmetatable({ curves = curves, range = range }, Blackbody)
end

local function neighbours(image)
  local rows, cols = image.shape[1], image.shape[2]
  local padded, shifted = array.full({ rows + 2, cols + 2 }, 0 / 0):set({ 2, -2 }, { 2, -2 }, image), {}
  for place = 0, 8 do
    local down, right = math.floor(place / 3), place % 3
    shifted[#shifted + 1] = place ~= 4 and padded:slice({ 1 + down, rows + down }, { 1 + right, cols + right }) or nil
  end
  return array.stack(shifted, 3)
end

---Beyond the second-highest or second-lowest neighbour, so that edges and thin lines pass.
local function stands_out(image, least_step)
  local around = neighbours(image)
  local low, high = around:quantile(1 / 7, 3), around:quantile(6 / 7, 3)
  local noise = math.max(1.5 * (image - around:median(3)):abs():median(), least_step)
  return (image - high):maximum(low - image):gt(OUTLIER * noise + 2 * (high - low))
end

---The mask of pixels that stand out from their neighbours or, given eight frames or more, that are stuck or flicker.
---@param frames biot.Sequence|biot.ArrayLike|string an image, a stack or a recording; up to 24 frames are looked at
---@return biot.Array
function radiometry.bad_pixels(frames)
  frames = getmetatable(frames) == require("biot.private.io.sequence").class and frames
    or require("biot.io").sequence(frames)
  if #frames.shape ~= 2 then
    errors.fail("%s: bad pixels are found in grey frames, not in shape %s", frames.path, text.shape(frames))
  end
  local picks = array.linspace(1, frames.count, math.min(frames.count, SAMPLED_FRAMES)):round():totable()
  local stack = array.stack(text.map(picks, function(index)
    return frames:frame(index):astype("f32")
  end))
  local mean = stack:mean(1)
  local bad = stands_out(mean, frames.dtype:find("^f") and 1e-5 * mean:abs():median() or 0.5):logical_or(mean:isnan())
  if #picks >= LEAST_FRAMES_FOR_NOISE then
    local steps = stack:diff()
    local noise = (steps ^ 2):mean(1):sqrt()
    local usual = neighbours(noise):median(3)
    local restless = neighbours(steps:ne(0):mean(1)):median(3):gt(0.7)
    bad = bad:logical_or(noise:eq(0):logical_and(restless)):logical_or(noise:gt(OUTLIER * usual):logical_and(restless))
  end
  return bad
end

-- stylua: ignore
radiometry.paint_parameters = {
  { "calibration", example = "paint.csv", help = "its brightness, on any scale",
    columns = { { "temperature", unit = "K", range = { 50, 1000 } }, { "intensity", positive = true } } },
  { "initial_temperature", unit = "K", range = { 50, 1000 }, example = "20 degC", help = "of the wall at rest" },
  { "dark", default = 0, help = "the camera's reading without light" },
}

---The temperatures that a film of temperature-sensitive paint shows, from each pixel's brightness over that at rest.
---Beyond the calibration they are NaN.
---@param film biot.Sequence
---@param paint { calibration: { temperature: biot.Array, intensity: biot.Array }, initial_temperature: number, dark: number?, start: number? } the wall is at rest up to the time `start`; default: in the first frame
---@return biot.Sequence
function radiometry.paint(film, paint)
  local order = paint.calibration.intensity:argsort()
  local logarithms, kelvin = paint.calibration.intensity[order]:log(), paint.calibration.temperature[order]
  local steps, rising = kelvin:diff(), kelvin:argsort()
  if not (#steps > 0 and steps:min() * steps:max() > 0 and logarithms:diff():min() > 0) then
    errors.fail(
      "%s: the intensity must fall or rise steadily with temperature",
      paint.calibration.file or "calibration"
    )
  elseif paint.initial_temperature < kelvin:min() or paint.initial_temperature > kelvin:max() then
    errors.fail("%s: it does not reach the initial temperature", paint.calibration.file or "calibration")
  end
  local resting = film:mean(1, math.max(paint.start and film.times:le(paint.start):sum() or 1, 1)) - (paint.dark or 0)
  local offset = array.interpolate({ x = kelvin[rising], y = logarithms[rising], at = paint.initial_temperature })
    - resting:log()
  local frames = require("biot.io").sequence(function(index)
    return array.interpolate({ x = logarithms, y = kelvin, at = (film:frame(index) - (paint.dark or 0)):log() + offset })
  end, { count = film.count, times = film.times, unit = "K" })
  frames.path = film.path
  return frames
end

return radiometry
