-- Warnings go to standard error, and into the report of the run under way.
local warnings = { quiet = false }

local collected

---@param format string
---@param ... any
function warnings.add(format, ...)
  local message = format:format(...)
  for _, earlier in ipairs(collected or {}) do
    if earlier == message then
      return
    end
  end
  if collected then
    collected[#collected + 1] = message
  end
  if not warnings.quiet then
    io.stderr:write("warning: ", message, "\n")
  end
end

---Starts a list, to which later warnings are added.
---@return string[]
function warnings.collect()
  collected = {}
  return collected
end

---The warnings of an action. Any list that was being collected gets them too.
---@param action function
---@param ... any
---@return string[]
function warnings.during(action, ...)
  local outer = collected
  local own, arguments = warnings.collect(), { ... }
  local function restore()
    collected = outer
    for _, message in ipairs(outer and own or {}) do
      outer[#outer + 1] = message
    end
  end
  require("biot.private.errors").or_undo(function()
    action(require("biot.private.text").unpack(arguments))
  end, restore)
  restore()
  return own
end

return warnings
