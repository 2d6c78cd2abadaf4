local array = require("biot.array")
local core = require("biot.core")
local errors = require("biot.private.errors")
local schema = require("biot.private.schema")

---Cameras: from markers to the map between the world and the picture.
---@class biot.camera
local camera = {}

local MOST_GRID_POINTS = 25e6

---@class biot.Camera
---@field matrix biot.Array 3 x 4, or 3 x 3 for a homography
---@field rms number the root mean square of the residuals, px
---@field residuals biot.Array each marker's distance from where the camera puts it, px
---@field centre? biot.Array where the camera stands; none for a homography
local Camera = {}
Camera.__index = Camera

---The pixels (u, v) at which world points are seen; NaN behind the camera.
---@param points biot.ArrayLike coordinates along the last axis
---@return biot.Array
function Camera:project(points)
  local pixels = core.camera_project(
    self.matrix,
    schema.arguments("project", { points = points }, { { "points", type = "array", unit = "m" } }).points
  )
  pixels.units = "px"
  return pixels
end

---For a homography: the points (x, y) of the plane that pixels see; NaN beyond its horizon.
---@param pixels biot.ArrayLike (u, v) along the last axis
---@return biot.Array
function Camera:locate(pixels)
  if self.centre then
    errors.fail("only a homography can locate pixels; a camera in space gives a ray for each")
  end
  local points = core.camera_project(core.camera_invert(self.matrix), pixels)
  points.units = "m"
  return points
end

---An even grid on a plane that a camera sees.
---@class biot.Grid
---@field x biot.Array
---@field y biot.Array
---@field pixels biot.Array len(y) x len(x) x 2: where each of its points is seen
local Grid = {}
Grid.__index = Grid

---An image's values on the grid, len(y) x len(x), as biot.image.sample finds them.
---@param values biot.ArrayLike rows x cols
---@return biot.Array
function Grid:sample(values)
  return require("biot.image").sample(values, self.pixels)
end

---For a homography: an even grid on the plane that covers the pixels of a mask, with lines at whole
---multiples of the spacing.
---@param mask biot.Array rows x cols
---@param spacing? number|string default: about one pixel
---@return biot.Grid
function Camera:grid(mask, spacing)
  local given = schema.arguments(
    "grid",
    { mask = mask, spacing = spacing },
    { { "mask", type = "array" }, { "spacing", unit = "m", positive = true, optional = true } }
  )
  local seen = require("biot.image").pixels(given.mask.shape)[given.mask:ne(0)]
  local points = self:locate(seen)
  if points:count() == 0 then
    errors.fail("the mask covers no pixel of the plane")
  end
  spacing = given.spacing
    or tonumber(core.format_number(((self:locate(seen + { 1, 0 }) - points) ^ 2):sum(2):sqrt():median(), 1))
  local first, last = (points:min(1) / spacing):floor(), (points:max(1) / spacing):ceil()
  local size = last - first + 1
  if size[1] * size[2] > MOST_GRID_POINTS then
    errors.fail(
      "a grid every %g m over %.3g m by %.3g m is too fine; choose a coarser resolution, or check the markers' units",
      spacing,
      size[1] * spacing,
      size[2] * spacing
    )
  end
  local x, y = array.range(first[1], last[1]) * spacing, array.range(first[2], last[2]) * spacing
  x.units, y.units = "m", "m"
  return setmetatable({ x = x, y = y, pixels = self:project(array.stack({ array.meshgrid(x, y) }, -1)) }, Grid)
end

---@class biot.DltOptions
---@field world biot.ArrayLike n x 3 with n >= 6; or n x 2 with n >= 4, for a plane
---@field image biot.ArrayLike n x 2 pixels (u, v)

---The camera that sees markers where they were picked: the normalised direct linear transform, refined to
---the least reprojection error. Markers that do not determine it are an error.
---@param options biot.DltOptions
---@return biot.Camera
function camera.dlt(options)
  local given = schema.arguments(
    "biot.camera.dlt",
    options,
    { { "world", type = "array", unit = "m" }, { "image", type = "array", unit = "px" } }
  )
  local self = setmetatable({ matrix = core.camera_dlt(given.world, given.image) }, Camera)
  self.residuals = ((self:project(given.world) - given.image) ^ 2):sum(2):sqrt()
  self.residuals.units = "px"
  self.rms = (self.residuals ^ 2):mean() ^ 0.5
  if given.world.shape[2] == 3 then
    self.centre = -core.camera_invert(self.matrix:slice(":", { 1, 3 })):matmul(self.matrix:slice(":", 4))
    self.centre.units = "m"
  end
  return self
end

---The camera of a campaign's marker table. A misfit above 1.5 px rms is a warning, and one above 2 % of the
---markers' spread an error; both name the worst marker's line.
---@param markers { u: biot.Array, v: biot.Array, x: biot.Array, y: biot.Array, z: biot.Array?, file: string, lines: biot.Array }
---@return biot.Camera
function camera.from_markers(markers)
  local world, image = array.stack({ markers.x, markers.y, markers.z }, 2), array.stack({ markers.u, markers.v }, 2)
  local fitted = errors.about(markers.file, camera.dlt, { world = world, image = image })
  local misfit = ("%s: the markers miss their fit by %.1f px rms, most on line %d"):format(
    markers.file,
    fitted.rms,
    markers.lines[fitted.residuals:argmax()]
  )
  if fitted.rms > math.max(2, 0.02 * image:std(1):max()) then
    errors.fail("%s; correct or remove that one", misfit)
  elseif fitted.rms > 1.5 then
    require("biot.private.warnings").add("%s", misfit)
  end
  return fitted
end

return camera
