-- The types of declared values that name a file.
local array = require("biot.array")
local errors = require("biot.private.errors")
local kinds = require("biot.private.kinds")
local paths = require("biot.private.paths")
local schema = require("biot.private.schema")
local text = require("biot.private.text")

---@type table<string, fun(value: any, field: biot.Parameter, reading: biot.private.Reading, key: string): any>
local inputs = {}

local function locate(name, reading)
  return paths.join(reading.folder, kinds.text(name))
end

local function record(path, reading, key)
  local prefix = reading.folder:gsub("/$", "") .. "/"
  local name = path:sub(1, #prefix) == prefix and path:sub(#prefix + 1) or path
  table.insert(reading.files, { key = key, name = name, path = path })
end

function inputs.file(name, _, reading, key)
  local path = locate(name, reading)
  paths.require_file(path)
  record(path, reading, key)
  return path
end

---Reads `file` and its options, given as a name or as { file = name, option = ... }.
local function open(opener, value, reading)
  local options = {}
  for name, option in pairs(type(value) == "table" and value or { file = value }) do
    options[name] = option
  end
  local path =
    locate(options.file or errors.fail("must be a file's name, or a table with `file` and its options"), reading)
  options.file = nil
  return require("biot.io")[opener](path, options)
end

function inputs.sequence(value, _, reading, key)
  if getmetatable(value) == require("biot.private.io.sequence").class then
    return value
  end
  local sequence = open("sequence", value, reading)
  for _, path in ipairs(sequence.files) do
    record(path, reading, key)
  end
  return sequence
end

local function read_columns(source, declared)
  local found, problems = { file = source.path, lines = source.lines }, {}
  for index, column in ipairs(declared) do
    local ok, values =
      errors.try(require("biot.private.io.table").measured, source, source.titled and column[1] or index, column)
    if ok and values:count() < #values then
      ok, values =
        false,
        ("%s: line %d has no value for '%s'"):format(source.path, source.lines[values:isnan():argmax()], column[1])
    end
    found[column[1]], problems[#problems + 1] = values, not ok and values or nil
  end
  return #problems == 0 and found or errors.fail("%s", table.concat(problems, "\n    "))
end

local function read_rows(rows, declared, key)
  local found = { file = key, lines = array.range(#rows) }
  local fields = { { "row", type = "list", of = { fields = declared } } }
  rows = schema.arguments("the list", { row = rows }, fields).row
  for _, column in ipairs(declared) do
    found[column[1]] = array(text.map(rows, function(row)
      return row[column[1]]
    end))
    found[column[1]].units = column.unit
  end
  return found
end

---The declared columns by name, with `file` and each row's `lines`. The rows may also stand in the campaign.
function inputs.table(value, field, reading, key)
  if text.is_list(value) and #value > 0 then
    return read_rows(value, field.columns, key)
  end
  local source = open("table", value, reading)
  record(source.path, reading, key)
  return read_columns(source, field.columns)
end

function inputs.log(given, field, reading, key)
  local options = { file = given.file }
  for _, option in ipairs(require("biot.private.io.table").options) do
    options[option[1]] = given[option[1]]
  end
  local source = open("table", options, reading)
  record(source.path, reading, key)
  return require("biot.private.log").read(source, given, field)
end

return inputs
