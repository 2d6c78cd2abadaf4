local array = require("biot.array")
local errors = require("biot.private.errors")
local schema = require("biot.private.schema")
local text = require("biot.private.text")

---Cooling channels: the path of the gas, ribs, and averages between them. Places are seen from above, as (x, y).
---@class biot.channel
---@field path_parameters biot.Parameter[] the fields of `path`, for a recipe to declare as its own
---@field rib_parameters biot.Parameter[] likewise of a row of ribs
---@field side_parameters biot.Parameter[] and of an upright wall
local channel = {}

local function check_point(point)
  return #point ~= 2 and "must be { x, y }" or nil
end

local function check_segments(segments)
  for index, segment in ipairs(segments) do
    if (segment.length ~= nil) == (segment.radius ~= nil) or (segment.radius ~= nil) ~= ((segment.angle or 0) ~= 0) then
      return ("segment %d needs either a `length`, or a `radius` and an `angle`"):format(index)
    end
  end
  return #segments == 0 and "list one or more" or nil
end

-- stylua: ignore
channel.path_parameters = {
  { "start", type = "numbers", unit = "m", check = check_point, example = { "0 mm", "60 mm" }, help = "its x and y, where the distance along it is 0" },
  { "direction", unit = "deg", default = 0, help = "there: 0 is along x, and 90 along y" },
  { "segments", type = "list", check = check_segments, help = "legs and bends; a positive angle turns from x toward y",
    example = { { length = "1.9 m" }, { radius = "60 mm", angle = -180 }, { length = "1.9 m" } }, of = { fields = {
    { "length", unit = "m", positive = true, optional = true },
    { "radius", unit = "m", positive = true, optional = true },
    { "angle", unit = "deg", range = { -360, 360 }, optional = true },
  } } },
}

---A row of parallel ribs on a wall.
---@class biot.Ribs
---@field first number the x of the first one's middle
---@field pitch number along x; negative if the gas flows against x
---@field count integer
---@field width number across a rib; 0 just marks the modules of a smooth wall
---@field angle? number to the x axis; default 90
---@field y number[] between which they run

-- stylua: ignore
channel.rib_parameters = {
  { "first", unit = "m", example = "50 mm", help = "the x of the first rib's middle" },
  { "pitch", unit = "m", example = "100 mm", help = "along x; negative if the gas flows against x", check = function(pitch)
    return pitch == 0 and "cannot be 0" or nil
  end },
  { "count", type = "integer", range = { 1, 1e4 }, example = 18 },
  { "width", unit = "m", range = { 0, 1 }, example = "10 mm", help = "to mask; 0 just marks modules on a smooth wall" },
  { "angle", unit = "deg", range = { 5, 175 }, default = 90, help = "to the x axis" },
  { "y", type = "interval", unit = "m", example = { "10 mm", "110 mm" }, help = "between which they run" },
}

-- stylua: ignore
channel.side_parameters = {
  { "origin", type = "numbers", unit = "m", check = check_point, example = { "0 mm", "110 mm" }, help = "where its x = 0 lies, seen from above" },
  { "direction", unit = "deg", default = 0, help = "of its x axis, seen from above" },
}

---@class biot.Path
---@field length number
---@field package pieces table[]
local Path = {}
Path.__index = Path

local function heading(degrees)
  return array({ array.cos(degrees), array.sin(degrees) })
end

---The nearest place on one piece, as the distance from its start and the distance to it. The path's ends go on straight.
local function nearest_on(piece, points, first, last)
  if piece.radius then
    local from, sense = points - piece.centre, array.sign(piece.angle)
    local half = math.abs(piece.angle) / 2
    local middle = piece.direction + piece.angle / 2 - 90 * sense
    local turned = ((sense * (from:slice(":", 2):atan2(from:slice(":", 1)) - middle) + 180) % 360 - 180):clip(
      -half,
      half
    )
    local angle = middle + sense * turned
    return (turned + half) * math.rad(piece.radius),
      (from:slice(":", 1) - piece.radius * angle:cos()):hypot(from:slice(":", 2) - piece.radius * angle:sin())
  end
  local from, along = points - piece.start, heading(piece.direction)
  local distance = from:matmul(along):clip(not first and 0 or nil, not last and piece.length or nil)
  return distance, ((from - distance:reshape(-1, 1) * along) ^ 2):sum(2):sqrt()
end

---How far along the path the nearest place to each point lies. In a bend that goes by the angle about its centre.
---@param points biot.ArrayLike (x, y) along the last axis
---@return biot.Array|number
function Path:locate(points)
  points = errors.about("locate", require("biot.private.kinds").array, points, { unit = "m" })
  local shape, position, least = points.shape, 0 / 0, math.huge
  if table.remove(shape) ~= 2 then
    errors.fail("locate: points have (x, y) along their last axis")
  end
  for index, piece in ipairs(self.pieces) do
    local along, distance = nearest_on(piece, points:reshape(-1, 2), index == 1, index == #self.pieces)
    position, least = distance:lt(least):where(piece.before + along, position), distance:minimum(least)
  end
  position.units = "m"
  return position:reshape(shape):slice()
end

---The centre line of a channel of straight legs and round bends, with the method `locate`.
---@param options { start: number[], direction: number?, segments: { length: number?, radius: number?, angle: number? }[] } a positive angle turns from x toward y
---@return biot.Path
function channel.path(options)
  local given = schema.arguments("biot.channel.path", options, channel.path_parameters)
  local self, place, direction = { length = 0 }, array(given.start), given.direction
  self.pieces = text.map(given.segments, function(piece)
    piece.start, piece.direction, piece.before = place, direction, self.length
    if piece.radius then
      local inward = 90 * array.sign(piece.angle)
      piece.centre, piece.length =
        place + piece.radius * heading(direction + inward), math.rad(math.abs(piece.angle)) * piece.radius
      direction = direction + piece.angle
      place = piece.centre - piece.radius * heading(direction + inward)
    else
      place = place + piece.length * heading(direction)
    end
    self.length = self.length + piece.length
    return piece
  end)
  return setmetatable(self, Path)
end

---@class biot.LayoutOptions
---@field points biot.ArrayLike the wall's own (x, y) along the last axis
---@field ribs? biot.Ribs[] in the order in which the gas meets them
---@field path? biot.Path default: along x
---@field side? { origin: number[], direction: number? } if the wall stands upright: where its x runs, seen from above

---@class biot.Layout
---@field position biot.Array along the path
---@field rib biot.Array the mask of points on a rib
---@field module? biot.Array 2.25 is a quarter of the way from the second rib to the third, counted through all rows; NaN outside them

---Where the points of a wall lie in the channel.
---@param options biot.LayoutOptions
---@return biot.Layout
function channel.layout(options)
  return schema.call("biot.channel.layout", options, {
    { "points", type = "array", unit = "m" },
    { "ribs", type = "list", of = { fields = channel.rib_parameters }, default = {} },
    { "path", type = "any", optional = true },
    { "side", fields = channel.side_parameters, optional = true },
  }, function(given)
    local shape, before = given.points.shape, 0
    if table.remove(shape) ~= 2 or given.path and getmetatable(given.path) ~= Path then
      errors.fail("points have (x, y) along their last axis, and a path comes from biot.channel.path")
    end
    local points = given.points:reshape(-1, 2)
    local plan = given.side and points:slice(":", { 1, 1 }) * heading(given.side.direction) + given.side.origin
      or points
    local x, y = points:slice(":", 1), points:slice(":", 2)
    local rib, module = array.zeros(#x, "u8"), 0 / 0
    for _, row in ipairs(given.ribs) do
      local place = (x - row.first - (y - (row.y[1] + row.y[2]) / 2) * array.tan(90 - row.angle)) / row.pitch
      local within = y:ge(row.y[1]):logical_and(y:le(row.y[2]))
      local gap = (place - place:round():clip(0, row.count - 1)):abs() * math.abs(row.pitch) * array.sin(row.angle)
      rib = rib:logical_or(within:logical_and(gap:lt(row.width / 2)))
      module = within:logical_and(place:ge(0)):logical_and(place:lt(row.count - 1)):where(before + 1 + place, module)
      before = before + row.count
    end
    local position = (given.path and given.path:locate(plan) or plan:slice(":", 1):copy()):reshape(shape)
    position.units = "m"
    return { position = position, rib = rib:reshape(shape), module = before > 0 and module:reshape(shape) or nil }
  end)
end

---@class biot.ModuleOptions
---@field values biot.ArrayLike on an even grid
---@field module biot.ArrayLike as `layout` gives it
---@field position biot.ArrayLike
---@field across biot.ArrayLike each point's y
---@field zones? integer strips along and across a module; default 5

---Each part has a value for each module.
---@class biot.Modules
---@field number biot.Array of the rib before it
---@field position biot.Array of its middle
---@field mean biot.Array
---@field deviation biot.Array the mean absolute deviation, over the mean
---@field coverage biot.Array its area with data, over that of the fullest module
---@field along biot.Array modules x zones: the strips' means from rib to rib, over the module's
---@field across biot.Array those in the order of rising y

local function strips(values, share, count)
  return array(text.map(array.range(count):totable(), function(strip)
    return (share * count):floor():clip(0, count - 1):eq(strip - 1):where(values, 0 / 0):mean()
  end))
end

---Area averages between ribs, for each module that has data.
---@param options biot.ModuleOptions
---@return biot.Modules
function channel.modules(options)
  return schema.call("biot.channel.modules", options, {
    { "values", type = "array" },
    { "module", type = "array" },
    { "position", type = "array", unit = "m" },
    { "across", type = "array", unit = "m" },
    { "zones", type = "integer", range = { 1, 1000 }, default = 5 },
  }, function(given)
    if given.values.rank == 0 then
      errors.fail("values: one number has no modules; give a map")
    end
    local found, left = {}, given.values:isfinite():where(given.module:floor(), 0 / 0):flatten()
    while left:count() > 0 do
      local inside = left:eq(left:min())
      local function pick(name)
        return array.full(given.values.shape, given[name]):flatten()[inside]
      end
      local values, y = pick("values"), pick("across")
      local ratio = values / values:mean()
      found[#found + 1] = {
        number = math.floor(left:min()),
        position = pick("position"):mean(),
        mean = values:mean(),
        deviation = (ratio - 1):abs():mean(),
        coverage = #values,
        along = strips(ratio, pick("module") % 1, given.zones),
        across = strips(ratio, (y - y:min()) / (y:max() - y:min()), given.zones),
      }
      left = inside:where(0 / 0, left)
    end
    local parts = {}
    for name in pairs(found[1] or errors.fail("no module has data")) do
      parts[name] = array(text.map(found, function(module)
        return module[name]
      end))
    end
    parts.coverage, parts.position.units = parts.coverage / parts.coverage:max(), "m"
    return parts
  end)
end

---The mass flow that is left at places along a channel, which falls at each hole.
---@param options { inlet: number|string, holes: biot.ArrayLike, extracted: biot.ArrayLike, position: biot.ArrayLike } the holes' positions, and what each takes
---@return biot.Array|number
function channel.bulk_flow(options)
  return schema.call("biot.channel.bulk_flow", options, {
    { "inlet", unit = "kg/s", positive = true },
    { "holes", type = "array", unit = "m" },
    { "extracted", type = "array", unit = "kg/s" },
    { "position", type = "array", unit = "m" },
  }, function(given)
    local flow, holes, extracted = given.inlet + 0 * given.position, given.holes:flatten(), given.extracted:flatten()
    if #holes ~= #extracted or extracted:sum() > given.inlet * (1 + 1e-9) then
      errors.fail(
        "each hole needs its flow, and together they cannot take more than the %g kg/s that enter",
        given.inlet
      )
    end
    for hole = 1, #holes do
      flow = flow - given.position:gt(holes[hole]) * extracted[hole]
    end
    flow.units = "kg/s"
    return flow:slice()
  end)
end

---Fanning's friction factor, dp D / (2 rho U^2 L), from the line through pressure taps. Darcy's is four times that.
---@param options { position: biot.ArrayLike, pressure: biot.ArrayLike, diameter: number|string, density: number, velocity: number }
---@return { friction: number, friction_error: number, per_pascal: number } # its standard error from the scatter, and from taps that each err by 1 Pa
function channel.friction(options)
  return schema.call("biot.channel.friction", options, {
    { "position", type = "array", unit = "m" },
    { "pressure", type = "array", unit = "Pa" },
    { "diameter", unit = "m", positive = true },
    { "density", unit = "kg/m3", positive = true },
    { "velocity", unit = "m/s", positive = true },
  }, function(given)
    local line = require("biot.regress").line({ x = given.position, y = given.pressure })
    local scale = given.diameter / (2 * given.density * given.velocity ^ 2)
    return {
      friction = -line.slope * scale,
      friction_error = line.slope_error * scale,
      per_pascal = scale / ((given.position - given.position:mean()) ^ 2):sum() ^ 0.5,
    }
  end)
end

---The gain in heat transfer at equal pumping power, (Nu / Nu0) / (f / f0)^(1/3).
---@param nusselt_ratio biot.ArrayLike
---@param friction_ratio biot.ArrayLike
---@return biot.Array|number
function channel.thermal_performance(nusselt_ratio, friction_ratio)
  return (array(nusselt_ratio) / array(friction_ratio) ^ (1 / 3)):slice()
end

---@class biot.ChannelRunOptions
---@field results biot.Results of tlc_channel, with markers
---@field hydraulic_diameter number|string
---@field area? number of the cross-section; default a square's
---@field mass_flow? number at the inlet; or else
---@field reynolds? number
---@field temperature number|string for the properties of air
---@field pressure number|string absolute
---@field taps? { position: biot.Array, pressure: biot.Array }
---@field extraction? { position: biot.Array, mass_flow: biot.Array } by hole
---@field reference? "inlet"|"local" the mass flow that Nu0 is taken at; default inlet

---One operating point of a channel: Nu / Nu0 on its walls, with methods `flow_at` and `stretch`.
---@param options biot.ChannelRunOptions
---@return biot.ChannelRun
function channel.run(options)
  return schema.call("biot.channel.run", options, {
    { "results", type = "any" },
    { "hydraulic_diameter", unit = "m", positive = true },
    { "area", unit = "m2", positive = true, optional = true },
    { "mass_flow", unit = "kg/s", positive = true, unless = "reynolds" },
    { "reynolds", positive = true, optional = true },
    { "temperature", unit = "K", range = { 150, 700 } },
    { "pressure", unit = "Pa", positive = true },
    { "taps", type = "any", optional = true },
    { "extraction", type = "any", default = { position = {}, mass_flow = {} } },
    { "reference", choices = { "inlet", "local" }, default = "inlet" },
  }, (require("biot.private.channel_run")))
end

return channel
