-- Loads a campaign file, and checks it against a recipe's parameters.
local core = require("biot.core")
local errors = require("biot.private.errors")
local keys = require("biot.private.run.keys")
local paths = require("biot.private.paths")
local schema = require("biot.private.schema")
local text = require("biot.private.text")

local campaign = {}

local MOST_BYTES = 4 * 2 ^ 20

local function evaluate(source, name)
  local guard = core.read(core.root .. "/lua/biot/private/run/sandbox.lua")
  local ok, value = errors.try(core.evaluate, guard, source, "campaign")
  return ok,
    ok and value
      or not ok and name .. (value:match("^campaign(:%d+: .*)") or ": " .. value:gsub("^sandbox:%d+: ", ""))
      or nil
end

---A setting's value is Lua if it looks like that, and else text, so that "5 mm" needs no inner quotes.
local function setting_value(key, source)
  if
    not (source:find("^%s*[{\"']") or tonumber(source) or source == "true" or source == "false" or source == "nil")
  then
    return source
  end
  local ok, boxed = evaluate("return { " .. source .. "\n}", "--set " .. key)
  return (ok and boxed or errors.fail("%s", boxed))[1]
end

---@param given table
---@param setting string "key=value"
---@return string key
function campaign.apply_setting(given, setting)
  local key, source = setting:match("^([^=]+)=(.*)$")
  local parts = {}
  for part in key:gmatch("[^.%[%]%s]+") do
    parts[#parts + 1] = tonumber(part) or part
  end
  for index = 1, #parts - 1 do
    given[parts[index]] = type(given[parts[index]]) == "table" and given[parts[index]] or {}
    given = given[parts[index]]
  end
  given[parts[#parts] or ""] = setting_value(key, source)
  return key
end

local function line_of(key, lines)
  while key ~= "" and not lines[key] do
    key = key:match("^(.*)[.%[]") or ""
  end
  return lines[key]
end

local function complain(path, problems, lines, overridden)
  for index, problem in ipairs(problems) do
    problem.line, problem.order = problem.line or line_of(problem.key, lines), index
  end
  table.sort(problems, function(a, b)
    return (a.line or 1e6) * 1e6 + a.order < (b.line or 1e6) * 1e6 + b.order
  end)
  local messages = text.map(problems, function(problem)
    local place = line_of(problem.key, overridden) and "--set" or path .. (problem.line and ":" .. problem.line or "")
    return ("%s: %s: %s"):format(place, problem.key, problem.message)
  end)
  errors.fail(
    "%s",
    #messages == 1 and messages[1]
      or ("%d mistakes in the campaign:\n  %s"):format(#messages, table.concat(messages, "\n  "))
  )
end

local function read_source(path)
  if paths.require_file(path) > MOST_BYTES then
    errors.fail("%s: this is too large for a campaign file; put bulk data in files of their own", path)
  end
  local bytes = core.read(path)
  return core.to_string(errors.about(path, core.text_decode, bytes)), bytes
end

local function hint_for(source)
  local typographic = source:find("\226\128[\152\153\156\157\158]")
    and "; the file has typographic quotes, but Lua needs straight ones"
  return typographic
    or source:find("\194\160") and "; the file has no-break spaces, which Lua does not take for blanks"
    or ""
end

---@class biot.private.Campaign
---@field path string
---@field bytes string the file as it is
---@field given table what it says, after the settings
---@field values table checked, in SI, with files opened
---@field files { key: string, name: string, path: string }[]
---@field settings string[]

---@param path string
---@param recipe biot.Recipe
---@param settings string[] "key=value" each
---@return biot.private.Campaign
function campaign.load(path, recipe, settings)
  local source, bytes = read_source(path)
  local scanned = keys.scan(source)
  if scanned.backslash then
    errors.fail(
      '%s:%d: a backslash in quotes starts an escape code; write paths with /, as in "data/run.avi"',
      path,
      scanned.backslash
    )
  end
  local ok, given = evaluate(source, path)
  if not ok then
    errors.fail("%s%s", given, hint_for(source))
  elseif type(given) ~= "table" then
    errors.fail("%s: a campaign file must return its keys in a table: return { key = value, ... }", path)
  end
  local overridden = {}
  for _, setting in ipairs(settings) do
    overridden[campaign.apply_setting(given, setting)] = true
  end
  local values, reading = schema.read(recipe.parameters, given, paths.split(path), core.hashing_new())
  local problems = schema.combine(scanned.problems, reading.problems)
  if #problems > 0 then
    complain(path, problems, scanned.lines, overridden)
  end
  return {
    path = path,
    bytes = bytes,
    given = given,
    values = values,
    files = reading.files,
    hashing = reading.hashing,
    settings = settings,
  }
end

return campaign
