-- Finds and loads recipes.
local core = require("biot.core")
local errors = require("biot.private.errors")
local paths = require("biot.private.paths")

local recipes = {}

local FOLDER = core.root .. "/recipes"

---@return string[]
function recipes.shipped()
  local names = {}
  for _, name in ipairs(paths.list(FOLDER)) do
    names[#names + 1] = core.stat(FOLDER .. "/" .. name .. "/recipe.lua") and name or nil
  end
  return names
end

---Compiles a Lua file, however its editor encoded it.
---@param path string
---@return function chunk
---@return string bytes
function recipes.compile(path)
  paths.require_file(path)
  local bytes = core.read(path)
  local source = core.to_string(errors.about(path, core.text_decode, bytes)):gsub("^#[^\n]*", "")
  local chunk, problem = load(source, "@" .. path, "t")
  return chunk or errors.fail("%s", problem), bytes
end

local function locate(name)
  local shipped = FOLDER .. "/" .. name .. "/recipe.lua"
  if not name:find("/") and core.stat(shipped) then
    return shipped
  elseif not name:find("[/.]") and not core.stat(name) then
    errors.fail("there is no recipe '%s'; %s", name, errors.suggest(name, recipes.shipped()))
  end
  return core.stat(name) == "folder" and paths.join(name, "recipe.lua") or name
end

---@param name string a shipped recipe's name, or the path of a recipe or its folder
---@return biot.Recipe # with its `path`, and its file's `bytes`
function recipes.load(name)
  local path = locate(name)
  local chunk, bytes = recipes.compile(path)
  local recipe = chunk()
  if type(recipe) ~= "table" or type(recipe.run) ~= "function" then
    errors.fail(
      "%s: a recipe file must end with: return biot.recipe({ name = ..., parameters = ..., run = ... })",
      path
    )
  end
  recipe = require("biot.recipe")(recipe)
  recipe.path, recipe.bytes = path, bytes
  return recipe
end

return recipes
