local array = require("biot.array")
local core = require("biot.core")
local errors = require("biot.private.errors")

---Images. Pixel (u, v) is (column, row), and the centre of the top-left one is (1, 1).
---@class biot.image
local image = {}

---The (u, v) of every pixel, as rows x cols x 2.
---@param shape integer[] { rows, cols }
---@return biot.Array
function image.pixels(shape)
  if type(shape) ~= "table" or #shape < 2 then
    errors.fail("an image's shape is { rows, cols }")
  end
  local pixels = array.zeros({ shape[1], shape[2], 2 })
  pixels.units = "px"
  return pixels:set(":", ":", 1, array.range(shape[2])):set(":", ":", 2, array.range(shape[1]):reshape(-1, 1))
end

---Bilinear values between pixels. Pixels without data are left out; where they weigh more than half,
---and outside the image, the value is NaN.
---@param values biot.ArrayLike rows x cols
---@param points biot.ArrayLike (u, v) along the last axis
---@return biot.Array|number
function image.sample(values, points)
  local sampled = core.image_sample(values, points)
  sampled.units = core.array(values).units
  return sampled:slice()
end

---Red, green and blue from hue, saturation and value, along a new last axis.
---@param options { hue: biot.ArrayLike, saturation: biot.ArrayLike, value: biot.ArrayLike } degrees, then 0 to 1
---@return biot.Array # on the scale of `value`
function image.from_hsv(options)
  local given = require("biot.private.schema").arguments(
    "biot.image.from_hsv",
    options,
    { { "hue", type = "array", unit = "deg" }, { "saturation", type = "array" }, { "value", type = "array" } }
  )
  local channels, chroma = {}, given.value * given.saturation
  for channel, own_hue in ipairs({ 0, 120, 240 }) do
    local away = array.abs((given.hue + (180 - own_hue)) % 360 - 180)
    channels[channel] = given.value - chroma * array.clip(away / 60 - 1, 0, 1)
  end
  return array.stack(channels, -1)
end

return image
