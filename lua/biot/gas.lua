local core = require("biot.core")
local schema = require("biot.private.schema")
local text = require("biot.private.text")
local warnings = require("biot.private.warnings")

---Properties of air.
---@class biot.gas
local gas = {}

local CONDUCTIVITY_RANGE = { 200, 400 }

---The thermal conductivity of air, 0.024 + 7.79e-5 (T - 273.15) W/m/K (van Duikeren). Outside 200 to
---400 K it warns.
---@param temperature biot.ArrayLike|string
---@return biot.Array|number
function gas.conductivity(temperature)
  local given = schema.arguments(
    "biot.gas.conductivity",
    { temperature = temperature },
    { { "temperature", type = "array", unit = "K", range = { 50, 4000 } } }
  )
  local low, high = given.temperature:min(), given.temperature:max()
  if low < CONDUCTIVITY_RANGE[1] or high > CONDUCTIVITY_RANGE[2] then
    warnings.add(
      "the conductivity of air is valid from %d to %d K, but was used at %s K",
      CONDUCTIVITY_RANGE[1],
      CONDUCTIVITY_RANGE[2],
      text.number(low < CONDUCTIVITY_RANGE[1] and low or high, 4)
    )
  end
  local conductivity = core.map("add", (given.temperature - 273.15) * 7.79e-5, 0.024)
  conductivity.units = "W/m/K"
  return conductivity:slice()
end

return gas
