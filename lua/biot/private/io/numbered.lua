-- Several files as one recording.
local array = require("biot.array")
local core = require("biot.core")
local errors = require("biot.private.errors")
local paths = require("biot.private.paths")
local text = require("biot.private.text")
local warnings = require("biot.private.warnings")

local numbered = {}

local function natural_key(name)
  return (name:lower():gsub("%d+", function(digits)
    return ("0"):rep(20 - #digits) .. digits
  end)) .. "\0" .. name
end

local function pattern_of(glob)
  return "^"
    .. glob
      :gsub("%%0?%d*d", "\0")
      :gsub("%p", function(mark)
        return mark == "*" and ".*" or mark == "?" and "." or (mark == "[" or mark == "]") and mark or "%" .. mark
      end)
      :gsub("%b[]", function(set)
        return (set:gsub("(%w)%%%-(%w)", "%1-%2"))
      end)
      :gsub("%z", "%%d+")
    .. "$"
end

local function is_pattern(name)
  return name:find("[*?]") or name:find("%%0?%d*d") or name:find("^[^%[]*%[[^%[%]]+%][^%[]*$")
end

local function matching(folder, glob)
  local keys, found = {}, {}
  local pattern = pattern_of(glob:find("^[^%[%]]*%[[^%[%]]+%][^%[%]]*$") and glob or glob:gsub("[%[%]]", "?"))
  for _, name in ipairs(core.list(folder)) do
    local path = paths.join(folder, name)
    if name:find(pattern) and not name:find("^%.") and name ~= "Thumbs.db" and core.stat(path) == "file" then
      found[#found + 1], keys[path] = path, natural_key(name)
    end
  end
  table.sort(found, function(a, b)
    return keys[a] < keys[b]
  end)
  return found
end

---The files of a folder or a pattern with *, ? or %04d, in natural order; nil for a plain path.
---@param path string
---@return string[]?
function numbered.expand(path)
  local kind, folder, name = core.stat(path), paths.split(path)
  if kind ~= "folder" and (kind or not is_pattern(name)) then
    return nil
  end
  local files = kind and matching(path, "*") or matching(folder, name)
  for _, file in ipairs(kind and files or {}) do
    if paths.extension(file) ~= paths.extension(files[1]) then
      errors.fail(
        "%s: this folder holds several kinds of file; choose one, as in %s",
        path,
        paths.join(path, "*." .. paths.extension(files[1]))
      )
    end
  end
  return #files > 0 and files or errors.fail("%s: no file matches this", path)
end

---Each file's number, if only the last number in their names differs.
local function numbers_of(files)
  local numbers, form = {}, nil
  for index, file in ipairs(files) do
    local before, digits, after = file:gsub("%.%w+$", ""):match("^(.-)(%d+)(%D*)$")
    form = form or before and before .. "/" .. after
    if not digits or #digits > 9 or form ~= before .. "/" .. after then
      return nil
    end
    numbers[index] = tonumber(digits)
  end
  return array(numbers)
end

local function join_times(parts)
  local times = text.map(parts, function(part)
    if not (part.epoch and part.times) then
      errors.fail("%s has no time stamp, but the first file has; give `rate`", part.path)
    end
    return part.times + ((part.epoch[1] - parts[1].epoch[1]) + (part.epoch[2] - parts[1].epoch[2]))
  end)
  return (array.concatenate(times) * 1e9):round() / 1e9
end

---Where each file stands among the frames that were recorded, judged by the gaps in their numbers.
local function find_places(files, name)
  local numbers = #files > 2 and numbers_of(files)
  local step = numbers and numbers:diff():min()
  if not numbers or step < 1 or (numbers:diff() % step):any() or numbers:diff():median() > step and #files > 3 then
    return nil
  end
  local places = (numbers - numbers[1]) / step
  if places[-1] >= #files then
    warnings.add(
      "%s: the numbers show %s, the first after %s",
      name,
      text.count(places[-1] + 1 - #files, "missing file"),
      files[places:diff():gt(1):argmax()]
    )
  end
  return places
end

---@param name string
---@param files string[]
---@param open fun(path: string): biot.private.FrameSource
---@param options { rate?: number, times?: biot.Array }
---@return biot.private.FrameSource
function numbered.join(name, files, open, options)
  local parts, owners, firsts, first = {}, {}, {}, open(files[1])
  -- Single pictures without stamps have nothing to tell before they are read.
  local alike, cut = first.count == 1 and not first.epoch and not first.stack, false
  for index, path in ipairs(files) do
    local part = index == 1 and first or alike and { count = 1 } or open(path)
    parts[index], firsts[index], cut = { path = path, times = part.times, epoch = part.epoch }, #owners, cut or part.cut
    for _ = 1, part.count do
      owners[#owners + 1] = index
    end
  end
  local source = {
    count = #owners,
    stack = true,
    cut = cut,
    files = files,
    format = first.format,
    properties = first.properties,
    full_scale = first.full_scale,
  }
  source.times = first.epoch and not (options.rate or options.times) and join_times(parts) or nil
  source.places = not source.times and #owners == #files and find_places(files, name) or nil
  local current, part = 1, first
  function source.read(index)
    local path = files[owners[index]]
    if current ~= owners[index] then
      current, part = owners[index], open(path)
    end
    if alike and part.count > 1 then
      errors.fail("%s holds %d frames, but the first file one", path, part.count)
    end
    return errors.about(path, require("biot.private.io.sequence").read_labelled, part, index - firsts[current])
  end
  return source
end

return numbered
