-- A result folder is built beside its place and renamed when whole. It replaces only what a run wrote.
local core = require("biot.core")
local errors = require("biot.private.errors")
local json = require("biot.private.json")
local paths = require("biot.private.paths")

local folder = {}

---Every file under a folder, by its path from there; an empty folder within counts as a file.
---@param root string
---@return string[]
function folder.files(root)
  local found = {}
  local function visit(prefix)
    local names = paths.list(root .. "/" .. prefix)
    found[#found + 1] = #names == 0 and prefix ~= "" and prefix or nil
    for _, name in ipairs(names) do
      if core.stat(root .. "/" .. prefix .. name, true) == "folder" then
        visit(prefix .. name .. "/")
      else
        found[#found + 1] = prefix .. name
      end
    end
  end
  visit("")
  return found
end

local function earlier_files(place)
  local ok, manifest = errors.try(function()
    return json.decode(core.read(place .. "/manifest.json", 0, 2 ^ 26))
  end)
  return ok
    and type(manifest) == "table"
    and manifest.format_version
    and type(manifest.files) == "table"
    and manifest.files
end

---Fails unless `place` is free, empty, or holds only what an earlier run wrote.
---@param place string
function folder.check(place)
  local kind = core.stat(place, true)
  if kind and kind ~= "folder" then
    errors.fail("%s: this is not a folder; choose another -o", place)
  elseif not kind or #core.list(place) == 0 then
    return
  end
  local written = earlier_files(place)
    or errors.fail("%s: this folder is not the result of a run, so it will not be replaced; choose another -o", place)
  for _, name in ipairs(folder.files(place)) do
    local path = place .. "/" .. name
    if
      name ~= "manifest.json"
      and not (written[name] and core.stat(path, true) == "file" and core.sha256(path) == written[name])
    then
      errors.fail(
        "%s: %s was %s since the run that wrote this folder, so it will not be replaced; move that away, or choose another -o",
        place,
        name,
        written[name] and "changed" or "added"
      )
    end
  end
end

---What killed runs left behind.
local function sweep(parent, name)
  for _, entry in ipairs(core.list(parent)) do
    local process, rest = entry:match("^%.partial%-(%d+)%-(.*)$")
    if rest == name and not core.stat("/proc/" .. process) then
      errors.try(core.remove_tree, paths.join(parent, entry))
    end
  end
end

---@param place string
---@param fill fun(draft: string)
function folder.build(place, fill)
  paths.check_name(place)
  folder.check(core.real_path(place) and core.stat(place, true) == "link" and core.real_path(place) or place)
  local target = core.real_path(place) or place
  if target == core.real_path(".") then
    errors.fail("%s: the current folder cannot be replaced; choose another -o", place)
  end
  local draft, parent, name = paths.beside(target), paths.split(target)
  core.make_folder(parent)
  sweep(parent, name)
  core.remove_tree(draft)
  errors.or_undo(function()
    core.make_folder(draft)
    fill(draft)
    folder.check(target)
    core.replace_folder(draft, target)
  end, function()
    errors.try(core.remove_tree, draft)
  end)
end

return folder
