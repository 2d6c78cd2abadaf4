-- The user's Lua files: compiles them, finds modules beside them, and keeps a copy of each for the result folder.
local core = require("biot.core")
local errors = require("biot.private.errors")
local paths = require("biot.private.paths")

local code = {}

---The files that belong to one recipe or script. Each is known by its path from `folder`.
---@class biot.private.Code
---@field folder string
---@field main? string a script, which must not hide a module of its own name
---@field stored? table<string, string> copies to use in place of the files
---@field files table<string, string> the bytes of those that were used
---@field loading string[] the folders of the recipes that are being loaded, innermost last
---@field searched string[] where modules are looked for
---@field modules string[]

---@param folder string
---@param stored? table<string, string>
---@return biot.private.Code
function code.new(folder, stored)
  return { folder = folder, stored = stored, files = {}, loading = {}, searched = { "." }, modules = {} }
end

code.current = code.new(".")

---Compiles a Lua file, however its editor encoded it.
---@param path string
---@return function chunk
---@return string bytes
function code.compile(path)
  paths.file_size(path)
  local bytes = core.read(path)
  local source = core.to_string(errors.about(path, core.text_decode, bytes)):gsub("^#[^\n]*", "")
  local chunk, problem = load(source, "@" .. path, "t")
  return chunk or errors.fail("%s", problem), bytes
end

---@param name string a path from the current folder of code
---@return string # where that file is read from
function code.place(name)
  local own = code.current
  return own.stored and own.stored[name] or paths.join(own.folder, name)
end

---@param name string a path from the current folder of code
---@return function chunk
---@return string bytes
function code.use(name)
  local chunk, bytes = code.compile(code.place(name))
  code.current.files[name] = bytes
  return chunk, bytes
end

local function search(module)
  local own, stem = code.current, module:gsub("%.", "/")
  for index = module:gsub("%..*", "") == "biot" and 0 or #own.searched, 1, -1 do
    for _, ending in ipairs({ ".lua", "/init.lua" }) do
      local name = paths.join(own.searched[index], stem .. ending)
      if name ~= own.main and core.stat(code.place(name)) == "file" then
        table.insert(own.modules, module)
        return (code.use(name)), code.place(name)
      end
    end
  end
  return ("%sno file '%s'"):format(package.loaded.jit and "\n\t" or "", code.place(stem .. ".lua"))
end

table.insert(rawget(package, "searchers") or rawget(package, "loaders"), 2, search)

local function swap_modules(names, values)
  for _, name in ipairs(names) do
    package.loaded[name], values[name] = values[name], package.loaded[name]
  end
end

---Makes these the current files during an action. Modules are loaded anew for it, and forgotten after it.
---@param own biot.private.Code
---@param action function
function code.during(own, action)
  local outer, outer_modules = code.current, {}
  swap_modules(outer.modules, outer_modules)
  code.current = own
  errors.finally(action, function()
    code.current = outer
    swap_modules(own.modules, {})
    for name, module in pairs(outer_modules) do
      package.loaded[name] = module
    end
  end)
end

return code
