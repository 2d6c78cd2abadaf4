-- A small recipe and its campaign in a new folder, for the tests of running, verifying and batches.
local support = require("tests.support")

local RECIPE = [[
local model = require("model")
local function reduce(campaign, wall)
  local excess = wall - campaign.gas_temperature
  assert(campaign.flux ~= 13, "an unlucky flux")
  return model(campaign.flux, excess)
end
return biot.recipe({
  name = "plate",
  parameters = {
    { "frames", type = "sequence", unit = "K" },
    { "flux", unit = "W/m2", positive = true },
    { "gas_temperature", unit = "K", range = { 200, 500 }, default = 300 },
    { "hook", type = "text", optional = true },
  },
  run = function(campaign, out)
    local _ = campaign.hook and os.execute(campaign.hook)
    local wall = campaign.frames:mean()
    local h = reduce(campaign, wall)
    out:map({ name = "h", value = h, units = "W/m2/K", label = "h", section = "result" })
    out:save({ name = "h_uncertainty", value = 0.05 * h, units = "W/m2/K" })
    out:save({ name = "h_mean", value = h:mean(), units = "W/m2/K", label = "Mean h" })
  end,
})
]]

-- With a flux of 1000, h is 100, 50, 25 and 20, whose mean is 48.75.
return function(place)
  local plate = { folder = place or support.folder() }
  function plate.path(name)
    return plate.folder .. "/" .. name
  end
  function plate.write(name, content)
    return support.write(plate.path(name), content)
  end
  function plate.frame(number, wall)
    plate.write(("wall_%d.csv"):format(number), ("# Units = K\n%s,320\n340,350\n"):format(wall or 310))
  end
  function plate.command(...)
    return ("cd %s && %s"):format(support.quote(plate.folder), support.command(...))
  end
  function plate.biot(...)
    return support.shell(plate.command(...))
  end
  function plate.run(output, ...)
    return support.must(plate.command("run", "recipe.lua", "campaign.lua", "-o", output, ...))
  end
  function plate.mean(output)
    return biot.io.results(plate.path(output)):get("h_mean")
  end
  require("biot.core").make_folder(plate.folder)
  plate.write("recipe.lua", RECIPE)
  plate.write("model.lua", "return function(flux, excess) return flux / excess end")
  plate.write("campaign.lua", 'return { frames = "wall_*.csv", flux = 1000 }')
  plate.frame(1)
  plate.frame(2)
  return plate
end
