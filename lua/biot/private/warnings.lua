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

return warnings
