-- Checks what each part of the project may use, as docs/architecture.md states it: layers.lua [ROOT]
local core = require("biot.core")
local paths = require("biot.private.paths")
local text = require("biot.private.text")

local root, faults = arg[1] or core.root, {}

local function each_line(folder, visit)
  for _, name in ipairs(core.stat(root .. "/" .. folder) and paths.list(root .. "/" .. folder) or {}) do
    local path, number = folder .. "/" .. name, 0
    if core.stat(root .. "/" .. path) ~= "file" then
      each_line(path, visit)
    elseif name:find("%.[ch]$") or name:find("%.lua$") then
      for line in core.read(root .. "/" .. path):gmatch("(.-)\n") do
        number = number + 1
        local fault = visit(line, path)
        faults[#faults + 1] = fault and ("%s:%d: %s"):format(path, number, fault) or nil
      end
    end
  end
end

local function private_header(line, own)
  local module, header = line:match('^#include "(.*)/(.-)%.h"')
  return module and module ~= own and header ~= module and ("%s/%s.h is private to its module"):format(module, header)
end

local FORBIDDEN_CALLS = { "exit", "_exit", "abort", "printf", "puts", "perror", "longjmp" }
local uses = {}

each_line("modules", function(line, path)
  local own, used = path:match("^modules/([^/]+)"), line:match('^#include "(.-)/')
  uses[own] = uses[own] or {}
  if used and used ~= own then
    uses[own][used] = true
  end
  for _, call in ipairs(FORBIDDEN_CALLS) do
    if line:find("%f[%w_]" .. call .. "%(") and not line:find("format%(printf") then
      return "a module never exits, prints or jumps"
    end
  end
  return (line:find('^#include.*[<"/]l[ua][au]') or line:find('^#include.*bind%.h"'))
      and "a module knows nothing of Lua"
    or private_header(line, own)
end)

local cleared = {}
local function find_cycle(module, trail)
  if trail:find(" " .. module .. " ", 1, true) then
    faults[#faults + 1] = "modules use one another in a circle:" .. trail .. module
  elseif not cleared[module] then
    for _, used in ipairs(text.keys(uses[module] or {})) do
      find_cycle(used, trail .. module .. " ")
    end
    cleared[module] = true
  end
end
for _, module in ipairs(text.keys(uses)) do
  find_cycle(module, " ")
end

each_line("src", function(line)
  return private_header(line)
end)

each_line("lua/biot", function(line, path)
  return line:find('require%("biot%.cli')
    and not (path:find("^lua/biot/cli/") or line:find('"biot%.cli%.help"'))
    and "the library does not use the command line"
end)

for _, folder in ipairs({ "recipes", "examples" }) do
  each_line(folder, function(line)
    local name = line:match("biot%.core") or line:match("biot%.private") or line:match("biot%.cli")
    return name and name .. " is not part of the public API"
  end)
end

if #faults > 0 then
  biot.fail("the layers are broken:\n" .. table.concat(faults, "\n"))
end
