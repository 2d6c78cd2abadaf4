-- Failures are errors that the user can fix; they are shown without a traceback.
local core = require("biot.core")
local text = require("biot.private.text")

local errors = {}

---@param format string
---@param ... any
function errors.fail(format, ...)
  core.fail(format:format(...))
end

---@param message any
---@return boolean
function errors.is_failure(message)
  return message ~= nil and message == core.last_failure()
end

---Told of each error while the stack still stands.
---@type fun()?
errors.observer = nil

local function keep_traceback(message)
  if errors.observer then
    errors.observer()
  end
  local traced = type(message) ~= "string" or errors.is_failure(message) or message:find("\nstack traceback:", 1, true)
  return traced and message or debug.traceback(message, 2)
end

local function pass_faults(ok, ...)
  if not ok and (... == "interrupted" or not errors.is_failure(...)) then
    error(..., 0)
  end
  return ok, ...
end

---Like pcall, but only for failures: faults and Ctrl-C pass.
---@param action function
---@param ... any
---@return boolean ok
---@return any ...
function errors.try(action, ...)
  return pass_faults(xpcall(action, keep_traceback, ...))
end

local function name_subject(subject, ok, ...)
  if not ok then
    local message = ...
    core.fail(message:sub(1, #subject + 1) == subject .. ":" and message or subject .. ": " .. message)
  end
  return ...
end

---Calls `action`, and starts any failure's message with `subject`.
---@param subject string
---@param action function
---@param ... any
---@return any ...
function errors.about(subject, action, ...)
  return name_subject(subject, errors.try(action, ...))
end

---Like pcall, but a fault's message has its traceback.
---@param action function
---@param ... any
---@return boolean ok
---@return any ...
function errors.catch(action, ...)
  return xpcall(action, keep_traceback, ...)
end

---Calls `action`, and `undo` if that raises any error.
---@param action function
---@param undo function
function errors.or_undo(action, undo)
  local ok, message = errors.catch(action)
  if not ok then
    undo()
    error(message, 0)
  end
end

---Calls `action`, and then `finish` whatever happens.
---@param action function
---@param finish function
function errors.finally(action, finish)
  errors.or_undo(action, finish)
  finish()
end

---Edits from one word to another; swapping two neighbours counts as one.
local function distance(a, b)
  local older, previous = {}, {}
  for i = 0, #a do
    local row = { [0] = i }
    for j = 1, #b do
      row[j] = i == 0 and j
        or math.min(previous[j] + 1, row[j - 1] + 1, previous[j - 1] + (a:byte(i) == b:byte(j) and 0 or 1))
      if i > 1 and j > 1 and a:byte(i) == b:byte(j - 1) and a:byte(i - 1) == b:byte(j) then
        row[j] = math.min(row[j], older[j - 2] + 1)
      end
    end
    older, previous = previous, row
  end
  return previous[#b]
end

---@param word any
---@param known string[]
---@return string?
function errors.nearest(word, known)
  word = tostring(word):lower():sub(1, 80)
  local best, least = nil, 1.5 + #word / 5
  for _, name in ipairs(known) do
    local lower = name:lower():sub(1, 80)
    local edits = distance(word, lower)
    if math.min(#word, #name) > 3 and (lower:find(word, 1, true) or word:find(lower, 1, true)) then
      edits = math.min(edits, 2.2)
    end
    if edits < least and edits < #word then
      best, least = name, edits
    end
  end
  return best
end

---"did you mean 'x'?", or else the choices.
---@param word any
---@param known string[]
---@return string
function errors.suggest(word, known)
  local nearest = errors.nearest(word, known)
  return nearest and ("did you mean '%s'?"):format(nearest)
    or #known == 0 and "there are none"
    or "choose from " .. text.series(known)
end

return errors
