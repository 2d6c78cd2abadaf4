-- Takes a recipe and a campaign, or its virtual rig, to a result folder.
local core = require("biot.core")
local errors = require("biot.private.errors")
local folder = require("biot.private.run.folder")
local paths = require("biot.private.paths")
local recipes = require("biot.private.run.recipes")
local record = require("biot.private.run.record")
local text = require("biot.private.text")
local warnings = require("biot.private.warnings")

local runner = {}

local function prepare(recipe, path, settings)
  local run = { recipe = recipe, warnings = warnings.collect(), out = require("biot.private.run.output")() }
  run.campaign = require("biot.private.run.campaign").load(path, recipe, settings)
  return run
end

---@param request { recipe: string, campaign: string, output: string, settings: string[] }
---@return biot.Output
function runner.run(request)
  local run = prepare(recipes.load(request.recipe), request.campaign, request.settings)
  folder.build(request.output, function(draft)
    run.recipe.run(run.campaign.values, run.out)
    record.write(draft, run)
  end)
  return run.out
end

---A script's results: there is no campaign, and the script stands in for the recipe.
---@param given biot.ReportOptions
function runner.report(given)
  local source = debug.getinfo(given.write, "S").source
  local run = { out = require("biot.private.run.output")() }
  run.recipe = {
    name = "script",
    summary = given.summary,
    parameters = {},
    bytes = source:find("^@") and core.stat(source:sub(2)) == "file" and core.read(source:sub(2)) or nil,
  }
  run.campaign =
    { values = { title = given.title }, given = {}, files = {}, hashing = core.hashing_new(), settings = {} }
  folder.build(given.folder, function(draft)
    run.warnings = warnings.during(given.write, run.out)
    record.write(draft, run)
  end)
end

---A value as Lua source, with one item on each line where it is too long for one.
local function laid_out(value, indent)
  local whole = text.literal(value)
  if type(value) ~= "table" or indent ~= "" and #indent + #whole <= 100 then
    return whole
  end
  local lines = text.map(text.keys(value), function(key, index)
    return ("%s  %s%s,\n"):format(indent, key == index and "" or key .. " = ", laid_out(value[key], indent .. "  "))
  end)
  return "{\n" .. table.concat(lines) .. indent .. "}"
end

local function write_campaign(path, campaign)
  core.write(path, "-- A simulated experiment.\nreturn " .. laid_out(campaign, "") .. "\n")
end

---Returns what is out of tolerance, if anything.
local function compare(out, rig)
  local failure, values = nil, {}
  for _, result in ipairs(out.results) do
    values[result.name] = result.value
  end
  rig.truth = type(rig.truth) == "function" and rig.truth(values) or rig.truth
  for _, name in ipairs(text.keys(rig.truth)) do
    local found = (out.results[name] or errors.fail(
      "the rig knows the truth of '%s', but the recipe saves no such result",
      name
    )).value
    local percent = 100 * core.map("abs", found / rig.truth[name] - 1):flatten()
    local median = percent:median()
    out:save({ name = name .. "_truth", value = rig.truth[name], units = out.results[name].units })
    out:save({
      name = name .. "_error_median",
      value = median,
      units = "%",
      label = name .. " against the simulated truth, median",
    })
    out:save({
      name = name .. "_error_p95",
      value = percent:quantile(0.95),
      units = "%",
      label = name .. " against the simulated truth, 95th percentile",
    })
    if not (median <= 100 * (rig.tolerance or math.huge)) then
      failure = ("%s misses the simulated truth by %.2f %% at the median"):format(name, median)
    end
  end
  return failure
end

local function run_rig(recipe, simulate, place, settings)
  core.make_folder(place .. "/rig")
  local rig = simulate(place .. "/rig", require("biot.random")(1))
  rig.campaign.title = rig.campaign.title or "Simulated experiment"
  write_campaign(place .. "/rig/campaign.lua", rig.campaign)
  local run = prepare(recipe, place .. "/rig/campaign.lua", settings)
  run.campaign_path = "rig/campaign.lua"
  recipe.run(run.campaign.values, run.out)
  -- The folder has another name once it is whole.
  for index, warning in ipairs(run.warnings) do
    run.warnings[index] = warning:gsub(place:gsub("%p", "%%%0") .. "/", "")
  end
  run.failure = compare(run.out, rig)
  return run, rig.also or {}
end

---@param request { recipe: string, output: string, settings: string[] }
---@return { out: biot.Output, failure: string?, name: string? }[] # the rig's run, then those of its further cases
function runner.demo(request)
  local recipe = recipes.load(request.recipe)
  local simulator = paths.join(paths.split(recipe.path), "simulate.lua")
  if not core.stat(simulator) then
    errors.fail("%s has no virtual rig: there is no simulate.lua beside it", recipe.path)
  end
  local runs = {}
  folder.build(request.output, function(draft)
    local first, also = run_rig(recipe, recipes.compile(simulator)(), draft, request.settings)
    runs[1] = first
    for index, name in ipairs(text.keys(also)) do
      runs[index + 1] = run_rig(recipe, also[name], draft .. "/" .. name, request.settings)
      runs[index + 1].name = name
      record.write(draft .. "/" .. name, runs[index + 1])
    end
    record.write(draft, first)
  end)
  return runs
end

return runner
