local core = require("biot.core")
local errors = require("biot.private.errors")
local paths = require("biot.private.paths")
local recipes = require("biot.private.run.recipes")
local text = require("biot.private.text")

---@type table<string, fun(request: table)>
local commands = {}

local function print_results(out, folder)
  for _, block in ipairs(out.blocks) do
    if block.kind == "number" and block.section == "result" then
      print(("%s: %s"):format(block.label, text.quantity(block.value, block.units, block.value % 1 == 0 and 12 or 4)))
    end
  end
  print("Report: " .. paths.join(folder, "report.html"))
end

function commands.run(request)
  request.recipe, request.campaign = request[1], request[2]
  print_results(require("biot.private.run.runner").run(request), request.output)
end

function commands.demo(request)
  request.recipe = request[1]
  request.output = request.output or recipes.load(request.recipe).name:gsub("[^%w_-]", "_") .. "-demo"
  local failure
  for _, run in ipairs(require("biot.private.run.runner").demo(request)) do
    print_results(run.out, run.name and paths.join(request.output, run.name) or request.output)
    failure = failure or run.failure
  end
  if failure then
    errors.fail("%s", failure)
  end
end

local function quoted(word)
  return word:find("^[%w_./-]+$") and word or text.shell_quote(word)
end

function commands.new(request)
  local recipe, folder = recipes.load(request[1]), request[2]
  local campaign, copy = paths.join(folder, "campaign.lua"), request.copy and paths.join(folder, "recipe.lua") or nil
  for _, path in ipairs({ campaign, copy }) do
    if core.stat(path, true) then
      errors.fail("%s: this file exists already; choose another folder", path)
    end
  end
  core.make_folder(folder)
  local command = ("biot run %s %s -o %s"):format(
    quoted(copy or request[1]),
    quoted(campaign),
    quoted(paths.join(folder, "results"))
  )
  core.write(
    campaign,
    require("biot.private.run.template").campaign(
      recipe,
      ("biot run %s campaign.lua -o results"):format(copy and "recipe.lua" or quoted(request[1]))
    )
  )
  if copy then
    core.write(copy, recipe.bytes)
  end
  print(("Wrote %s. Fill it in, then run:\n  %s"):format(text.series({ campaign, copy }), command))
end

function commands.recipes()
  for _, name in ipairs(recipes.shipped()) do
    print(("%-16s %s"):format(name, recipes.load(name).summary))
  end
end

function commands.info(request)
  require("biot.cli.files").info(request)
end

function commands.convert(request)
  require("biot.cli.files").convert(request)
end

function commands.pick(request)
  require("biot.cli.pick")(request)
end

function commands.help(request)
  local help = require("biot.cli.help")
  print(request[1] and help.about(request[1]) or require("biot.cli.options").usage() .. "\n\n" .. help.about())
end

return commands
