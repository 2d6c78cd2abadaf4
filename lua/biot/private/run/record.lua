-- Writes a run's results, figures, report and manifest.
local core = require("biot.core")
local entries = require("biot.private.io.entries")
local errors = require("biot.private.errors")
local figure = require("biot.private.plot.figure")
local folder = require("biot.private.run.folder")
local json = require("biot.private.json")
local report = require("biot.private.run.report")
local template = require("biot.private.run.template")
local text = require("biot.private.text")

local record = {}

local MOST_FILES_SHOWN = 40

local function look_up(values, key)
  for part in key:gmatch("[^.]+") do
    if type(values) ~= "table" then
      return nil
    end
    values = values[part]
  end
  return values
end

---The value that a key came to: its own, or that in the one item that it stands for. Else it is kept as given.
local function value_of(fields, values, given, key)
  for _, field in ipairs(look_up(values, key) == nil and fields or {}) do
    if field.inherits and values[field[1]] and not given[field[1]] then
      return value_of(field.of.fields, values[field[1]][1], given, key)
    elseif field.inherits and values[field[1]] then
      return look_up(given, key)
    end
  end
  return look_up(values, key)
end

local function shortened(words)
  return #words > 300 and words:sub(1, 280) .. " ... (see campaign.lua)" or words
end

---Each key's value as given and as used: numbers in SI, files as they were named.
local function list_parameters(recipe, campaign)
  local used, rows = json.object({}), {}
  template.walk(recipe.parameters, function(field, key)
    local given, value = look_up(campaign.given, key), value_of(recipe.parameters, campaign.values, campaign.given, key)
    if value == nil or field.fields or field.type == "log" or field.type == "field" then
      return value ~= nil
    end
    local numeric = field.unit
      and field.type ~= "sequence"
      and field[1] ~= "columns"
      and (type(value) == "number" or text.is_list(value) and type(value[1]) == "number")
    given = given == nil and field.default or given
    if given ~= nil or field.default ~= nil then
      used[key] = numeric and value or given or false
      local si = numeric
          and (type(value) == "number" and text.number(value) or table.concat(
            text.map(value, function(item)
              return text.number(item)
            end),
            ", "
          )) .. (field.unit ~= "1" and " " .. field.unit or "")
        or ""
      rows[#rows + 1] = {
        key,
        (type(given) == "string" and given or shortened(text.literal(given or false)))
          .. (look_up(campaign.given, key) == nil and " (default)" or ""),
        si,
      }
    end
  end)
  return used, rows
end

local function list_inputs(campaign)
  local rows, digests = {}, core.hashing_finish(campaign.hashing)
  local inputs = text.map(campaign.files, function(file, index)
    local input = { key = file.key, path = file.name, bytes = select(2, core.stat(file.path)), sha256 = digests[index] }
    rows[math.min(index, MOST_FILES_SHOWN + 1)] = index <= MOST_FILES_SHOWN
        and { input.key, input.path, input.bytes, input.sha256 }
      or { "", "more in manifest.json", "", "" }
    return input
  end)
  return inputs, rows
end

local function write_results(path, results)
  errors.about(
    path,
    require("biot.private.io.hdf5").write,
    path,
    text.map(results, function(result)
      local entry = entries.of_array(result.name, result.value)
      entry.attributes = { units = result.units, description = result.label }
      return entry
    end)
  )
end

local function write_figures(place, figures)
  local files = {}
  if #figures > 0 then
    core.make_folder(place)
  end
  for _, format in ipairs(figure.FORMATS) do
    for _, item in ipairs(figures) do
      files[#files + 1] = { item.figure.drawing, format, figure.DPI, ("%s/%s.%s"):format(place, item.name, format) }
    end
  end
  core.drawing_write(files)
end

local function summarise(run)
  local summary = {
    recipe = run.recipe.name,
    title = run.campaign.values.title,
    results = json.object({}),
    units = json.object({}),
    flags = json.object(run.out.counts),
    warnings = run.warnings,
  }
  for _, result in ipairs(run.out.results) do
    if result.value.rank == 0 then
      summary.results[result.name], summary.units[result.name] = result.value:get(), result.units
    end
  end
  return summary
end

local function versions()
  local found = core.library_versions()
  found.biot, found.libtiff = core.version, found.libtiff:match("[%d.]+")
  found.lua = package.loaded.jit and package.loaded.jit.version or _VERSION
  return found
end

---@param draft string an empty folder, but for a demo's raw files
---@param run { recipe: biot.Recipe, campaign: biot.private.Campaign, out: biot.Output, warnings: string[], campaign_path: string? }
function record.write(draft, run)
  local recipe, campaign, out = run.recipe, run.campaign, run.out
  local parameters, parameter_rows = list_parameters(recipe, campaign)
  write_results(draft .. "/results.h5", out.results)
  write_figures(draft .. "/figures", out.figures)
  for _, file in ipairs(out.files) do
    require("biot.io").write(draft .. "/" .. file.name, file.data)
  end
  local inputs, input_rows = list_inputs(campaign)
  if #parameter_rows > 0 then
    out:table({
      section = "inputs",
      title = "Campaign",
      columns = { "Key", "As given", "In SI" },
      rows = parameter_rows,
    })
  end
  if #inputs > 0 then
    out:table({
      section = "inputs",
      title = "Files",
      columns = { "Key", "File", "Bytes", "SHA-256" },
      rows = input_rows,
    })
  end
  for name, bytes in pairs({
    [campaign.path and "recipe.lua" or "script.lua"] = recipe.bytes,
    ["campaign.lua"] = campaign.bytes,
  }) do
    core.write(draft .. "/" .. name, bytes)
  end
  core.write(draft .. "/summary.json", json.encode(summarise(run)) .. "\n")
  local page = {
    title = campaign.values.title or recipe.name,
    subtitle = recipe.summary,
    warnings = run.warnings,
    blocks = out.blocks,
  }
  page.footer = ("Recipe %s, biot %s. The numbers are in results.h5, and what they came from in manifest.json."):format(
    recipe.name,
    core.version
  )
  core.write(draft .. "/report.html", report.html(page, draft))
  local manifest = {
    format_version = require("biot.private.run.results").FORMAT_VERSION,
    recipe = recipe.name,
    versions = versions(),
    parameters = parameters,
    settings = campaign.settings,
    inputs = inputs,
    files = {},
  }
  manifest.campaign = run.campaign_path or campaign.path and core.real_path(campaign.path)
  local names, hashing = folder.files(draft), core.hashing_new()
  for _, name in ipairs(names) do
    core.hashing_add(hashing, draft .. "/" .. name)
  end
  for index, digest in ipairs(core.hashing_finish(hashing)) do
    manifest.files[names[index]] = digest
  end
  core.write(draft .. "/manifest.json", json.encode(manifest) .. "\n")
end

return record
