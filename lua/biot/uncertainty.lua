local array = require("biot.array")
local errors = require("biot.private.errors")
local schema = require("biot.private.schema")
local text = require("biot.private.text")

---Uncertainty budgets.
---@class biot.uncertainty
local uncertainty = {}

---@class biot.Budget
---@field rss biot.Array|number the root of the sum of the effects' squares
---@field worst biot.Array|number the sum of their sizes
---@field inputs { name: string, effect: biot.Array, share: biot.Array }[] a share is the effect's part of the variance

---Adds up what independent inputs do to a result.
---@param inputs { name: string, effect: biot.ArrayLike }[] the change of the result when the input moves by its uncertainty
---@return biot.Budget
function uncertainty.combine(inputs)
  local fields =
    { { "inputs", type = "list", of = { fields = { { "name", type = "text" }, { "effect", type = "array" } } } } }
  inputs = schema.arguments("biot.uncertainty.combine", { inputs = inputs }, fields).inputs
  if #inputs == 0 then
    errors.fail("biot.uncertainty.combine: there are no inputs")
  end
  local variance, worst = array(0), array(0)
  for _, input in ipairs(inputs) do
    variance, worst = variance + input.effect ^ 2, worst + input.effect:abs()
  end
  return {
    rss = variance:sqrt(),
    worst = worst:slice(),
    inputs = text.map(inputs, function(input)
      return { name = input.name, effect = input.effect:slice(), share = (input.effect ^ 2 / variance):slice() }
    end),
  }
end

return uncertainty
