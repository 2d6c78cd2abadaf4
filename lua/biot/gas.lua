local check_validity = require("biot.private.validity")
local core = require("biot.core")
local schema = require("biot.private.schema")

---Properties of air, as van Duikeren gives them.
---@class biot.gas
---@field specific_heat number at constant pressure, 1005 J/kg/K
---@field gas_constant number 287.05 J/kg/K
local gas = { specific_heat = 1005, gas_constant = 287.05 }

local TEMPERATURE = { "temperature", type = "array", unit = "K", range = { 50, 4000 } }
local RANGES = { conductivity = { 200, 400, unit = "K" }, viscosity = { 170, 1900, unit = "K" } }

local function kelvin(property, temperature)
  temperature = schema.arguments("biot.gas." .. property, { temperature = temperature }, { TEMPERATURE }).temperature
  check_validity("the " .. property .. " of air", temperature, RANGES[property])
  return temperature
end

local function in_units(values, units)
  values = core.array(values)
  values.units = units
  return values:slice()
end

---The thermal conductivity, 0.024 + 7.79e-5 (T - 273.15) W/m/K. Outside 200 to 400 K it warns.
---@param temperature biot.ArrayLike|string
---@return biot.Array|number
function gas.conductivity(temperature)
  return in_units((kelvin("conductivity", temperature) - 273.15) * 7.79e-5 + 0.024, "W/m/K")
end

---The dynamic viscosity, by Sutherland's law. Outside 170 to 1900 K it warns.
---@param temperature biot.ArrayLike|string
---@return biot.Array|number
function gas.viscosity(temperature)
  temperature = kelvin("viscosity", temperature)
  return in_units(1.827e-5 * 411.15 / (temperature + 120) * (temperature / 291.15) ^ 1.5, "Pa s")
end

---The Prandtl number.
---@param temperature biot.ArrayLike|string
---@return biot.Array|number
function gas.prandtl(temperature)
  return gas.viscosity(temperature) * gas.specific_heat / gas.conductivity(temperature)
end

---The density of the ideal gas.
---@param temperature biot.ArrayLike|string static
---@param pressure biot.ArrayLike|string static
---@return biot.Array|number
function gas.density(temperature, pressure)
  local given = schema.arguments(
    "biot.gas.density",
    { temperature = temperature, pressure = pressure },
    { TEMPERATURE, { "pressure", type = "array", unit = "Pa", range = { 100, 1e8 } } }
  )
  return in_units(given.pressure / (gas.gas_constant * given.temperature), "kg/m3")
end

---An adiabatic wall's temperature under a turbulent boundary layer: T0 - (1 - Pr^(1/3)) u^2 / (2 cp).
---@param total_temperature biot.ArrayLike|string
---@param velocity biot.ArrayLike|string
---@return biot.Array|number
function gas.recovery_temperature(total_temperature, velocity)
  local given = schema.arguments(
    "biot.gas.recovery_temperature",
    { temperature = total_temperature, velocity = velocity },
    { TEMPERATURE, { "velocity", type = "array", unit = "m/s" } }
  )
  local dynamic = given.velocity ^ 2 / (2 * gas.specific_heat)
  return in_units(given.temperature - (1 - gas.prandtl(given.temperature - dynamic) ^ (1 / 3)) * dynamic, "K")
end

return gas
