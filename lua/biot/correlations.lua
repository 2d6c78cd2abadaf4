local array = require("biot.array")
local check_validity = require("biot.private.validity")
local schema = require("biot.private.schema")

---Correlations for heat transfer. Each warns outside its range.
---@class biot.correlations
local correlations = {}

local RANGES = { reynolds = { 1e5, 1e7, name = "Re" }, prandtl = { 0.5, 1, name = "Pr" } }
local PLATE = { { "reynolds", type = "array", range = { 0, 1e12 } }, { "prandtl", type = "array", positive = true } }

local function plate_stanton(given)
  for _, name in ipairs({ "prandtl", "reynolds" }) do
    check_validity("the turbulent flat plate's correlation", given[name], RANGES[name])
  end
  return 0.0287 * given.prandtl ^ -0.4 * given.reynolds ^ -0.2
end

---The local Stanton number of a turbulent flat plate at uniform temperature, heated from x0 on (Laveau):
---St = 0.0287 Re^-0.2 Pr^-0.4 (1 - (x0 / x)^0.9)^(-1/9). For Re from 1e5 to 1e7 and Pr from 0.5 to 1; NaN up to x0.
---@param options { reynolds: biot.ArrayLike, prandtl: biot.ArrayLike, unheated: biot.ArrayLike? } Re is of x; `unheated` is x0 / x
---@return biot.Array|number
function correlations.flat_plate_stanton(options)
  local given = schema.arguments(
    "biot.correlations.flat_plate_stanton",
    options,
    schema.combine(PLATE, { { "unheated", type = "array", default = 0 } })
  )
  return array.where(given.unheated:lt(1), plate_stanton(given) * (1 - given.unheated ^ 0.9) ^ (-1 / 9), 0 / 0)
end

---Stirling's series, after stepping up to where it is exact to rounding.
local function log_gamma(x)
  return x < 15 and log_gamma(x + 1) - math.log(x)
    or (x - 0.5) * math.log(x)
      - x
      + 0.5 * math.log(2 * math.pi)
      + (1 / 12 - (1 / 360 - (1 / 1260 - 1 / (1680 * x * x)) / (x * x)) / (x * x)) / x
end

---@class biot.PlateFluxOptions
---@field x biot.ArrayLike from the start of the boundary layer
---@field reynolds biot.ArrayLike of x
---@field prandtl biot.ArrayLike
---@field conductivity biot.ArrayLike of the gas
---@field excess biot.ArrayLike the wall's temperature above the gas's, as a polynomial in x with its constant first

---The flux from a turbulent flat plate to the gas when the wall's excess temperature is A + sum of B_n x^n (Laveau, eq. 5.6):
---q = 0.0287 (k / x) Pr^0.6 Re^0.8 (A + sum of g_n B_n x^n), with g_n = (10/9) n B(8/9, 10n/9). The ranges are those of
---`flat_plate_stanton`.
---@param options biot.PlateFluxOptions
---@return biot.Array|number
function correlations.flat_plate_flux(options)
  local given = schema.arguments(
    "biot.correlations.flat_plate_flux",
    options,
    schema.combine(PLATE, {
      { "x", type = "array", unit = "m", positive = true },
      { "conductivity", type = "array", unit = "W/m/K", positive = true },
      { "excess", type = "numbers" },
    })
  )
  local sum = given.excess[1]
  for n = 1, #given.excess - 1 do
    local power = 10 * n / 9
    sum = sum
      + power
        * math.exp(log_gamma(8 / 9) + log_gamma(power) - log_gamma(8 / 9 + power))
        * given.excess[n + 1]
        * given.x ^ n
  end
  local flux = plate_stanton(given) * given.reynolds * given.prandtl * given.conductivity / given.x * sum
  flux.units = "W/m2"
  return flux:slice()
end

return correlations
