-- Reads the LuaCATS comments of source files, which are the one description of the API.
local core = require("biot.core")
local errors = require("biot.private.errors")
local paths = require("biot.private.paths")

local annotations = {}

local function lines_of(path)
  local lines = {}
  local ok, source = errors.try(core.read, path)
  for line in (ok and source .. "\n" or ""):gmatch("(.-)\r?\n") do
    lines[#lines + 1] = line
  end
  return lines
end

---The comment that ends above line `index`: its prose, and its tags as { tag, rest }.
local function block_above(lines, index)
  local first = index
  while (lines[first - 1] or ""):find("^%s*%-%-%-") do
    first = first - 1
  end
  local block = { prose = {}, tags = {}, code = lines[index] or "" }
  for line = first, index - 1 do
    local tag, rest = lines[line]:match("^%s*%-%-%-@(%a+)%s*(.*)")
    table.insert(tag and block.tags or block.prose, tag and { tag, rest } or lines[line]:match("^%s*%-%-%-%s?(.*)"))
  end
  return block
end

---@param action function
---@return { prose: string[], tags: string[][], code: string }?
function annotations.of_function(action)
  local where = debug.getinfo(action, "S")
  return where.source:sub(1, 1) == "@" and block_above(lines_of(where.source:sub(2)), where.linedefined) or nil
end

local classes

local function index_file(path)
  local lines = lines_of(path)
  for index, line in ipairs(lines) do
    local name, parent = line:match("^%-%-%-@class ([%w._]+):?%s*([%w._]*)")
    local last = index
    while name and (lines[last] or ""):find("^%-%-%-") do
      last = last + 1
    end
    if name then
      local block, class = block_above(lines, last), classes[name] or { prose = {}, fields = {}, parent = parent }
      class.prose, classes[name] = #block.prose > 0 and block.prose or class.prose, class
      for _, tag in ipairs(block.tags) do
        class.fields[#class.fields + 1] = tag[1] == "field"
            and not tag[2]:find("^private ")
            and not tag[2]:find("^package ")
            and tag[2]
          or nil
      end
    end
  end
end

local function index_folder(folder)
  for _, name in ipairs(paths.list(folder)) do
    (name:find("%.") and index_file or index_folder)(folder .. "/" .. name)
  end
end

---@param name string
---@return { prose: string[], fields: string[], parent: string }?
function annotations.of_class(name)
  if not classes then
    classes = {}
    index_folder(core.root .. "/lua/biot")
  end
  return classes[name]
end

---Splits "name type words" where the type may hold blanks inside brackets and after a function's colon.
---@param entry string
---@return string name
---@return string type
---@return string words
function annotations.split(entry)
  local name, rest = entry:match("^(%S+)%s*(.*)")
  local depth, quoted = 0, false
  for at, character in rest:gmatch("()(.)") do
    quoted = quoted ~= (character == '"')
    depth = depth + (quoted and 0 or character:find("[({<%[]") and 1 or character:find("[)}>%]]") and -1 or 0)
    if character == " " and depth == 0 and not quoted and rest:sub(at - 1, at - 1) ~= ":" then
      return name, rest:sub(1, at - 1), (rest:sub(at + 1):gsub("^# ", ""))
    end
  end
  return name, rest, ""
end

return annotations
