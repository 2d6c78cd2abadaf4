local support = require("tests.support")
local contains, near = support.contains, support.near

local plate

local function verify(status, ...)
  local done = plate.biot("verify", ...)
  assert.message(done.out .. done.err).equal(status, done.status)
  return done.out .. done.err
end

describe("a result folder", function()
  before_each(function()
    plate = require("tests.plate")(support.folder() .. "/test")
    plate.run("out", "--set", "flux=2 kW/m2")
  end)

  it("verifies, also on the other interpreter, which is named", function()
    contains(verify(0, "out"), "2 inputs in", "unchanged", "identical: all 3")
    contains(verify(0, "out", "--jit"), "version of lua", "identical")
  end)

  it("verifies from its own copies of recipe, modules and campaign", function()
    plate.write("recipe.lua", "error()")
    plate.write("model.lua", "error()")
    plate.write("campaign.lua", 'return { frames = "wall_*.csv", flux = 1, gas_temperature = 290 }')
    contains(verify(0, "out"), "identical", "which was not used", "parameter gas_temperature: none, then 290")
  end)

  it("verifies after a move, with or without its inputs, whose paths may be full", function()
    plate.run("full", "--set", "frames=" .. plate.path("wall_1.csv"))
    local moved, apart = support.folder() .. "/moved here", support.folder() .. "/result"
    support.must(("mv %s '%s' && cp -r '%s/out' %s"):format(plate.folder, moved, moved, apart))
    plate.folder = "/"
    contains(verify(0, moved .. "/out"), "identical")
    contains(verify(0, moved .. "/full"), "identical")
    contains(verify(1, apart), "2 inputs not found: wall_1.csv and wall_2.csv", "--inputs")
    contains(verify(0, apart, "--inputs", moved), "identical")
  end)

  it("names the input that changed, and by how much the results did", function()
    plate.frame(2, 330)
    contains(
      verify(1, "out"),
      "input wall_2.csv (frames): its content changed",
      "h: 1 of 4 values differ, by up to 100 W/m2/K",
      "h_mean: 97.5 W/m2/K, then 72.5 W/m2/K (-25.6 %)",
      "different: 3 of 3"
    )
  end)

  it("tells rounding from a difference, and fails for any changed input", function()
    plate.frame(2, "310.000000001")
    contains(verify(1, "out"), "wall_2.csv", "agree within rounding")
    plate.frame(2, "310.001")
    contains(verify(1, "out"), "are different")
  end)

  it("names a file that a pattern now matches too, and one that can no longer be read", function()
    plate.frame(3)
    contains(verify(1, "out"), "input wall_3.csv (frames): newly read")
    plate.write("wall_1.csv", "")
    contains(verify(1, "out"), "wall_1.csv (frames): its content changed", "empty")
  end)

  it("names what was edited within it", function()
    plate.write("out/campaign.lua", 'return { frames = "wall_*.csv", gas_temperature = 290 }')
    os.remove(plate.path("out/figures/h.png"))
    contains(
      verify(1, "out"),
      "campaign.lua was changed",
      "figures/h.png is missing",
      "parameter gas_temperature: 300, then 290"
    )
    plate.write("out/results.h5", "")
    contains(verify(1, "out"), "results.h5 was changed")
  end)

  it("is regenerated, byte for byte", function()
    verify(0, "out", "-o", "again")
    assert.equal("", support.must(("diff -r %s %s"):format(plate.path("out"), plate.path("again"))))
    contains(verify(1, "out", "-o", "out"), "another folder")
  end)

  it("is compared with another", function()
    plate.write("model.lua", "return function(flux, excess) return excess:lt(45):where(flux / excess, 0 / 0) end")
    plate.run("other")
    contains(
      plate.biot("diff", "out", "other").out,
      "parameter flux: 2000, then 1000",
      "code model.lua: it differs",
      "3 of 4 values differ, by up to 100 W/m2/K, and by 50 % at the median; 1 lost their data"
    )
    contains(plate.biot("diff", "out", "out").out, "are the same", "identical")
    contains(plate.biot("diff", "out", ".").err, "no manifest.json")
  end)

  it("is not written if an input changes during the run", function()
    contains(
      plate.biot("run", "recipe.lua", "campaign.lua", "-o", "out", "--set", "hook=echo >>wall_1.csv").err,
      "wall_1.csv: this file changed after it was read"
    )
    near(97.5, plate.mean("out"))
  end)

  it("lists a file that the recipe opens itself, but not one that it wrote", function()
    plate.write(
      "own.lua",
      [[return biot.recipe({ name = "own", parameters = {}, run = function(_, out)
      biot.io.write("scratch.npy", biot.io.read("wall_1.csv"))
      out:save({ name = "wall", value = biot.io.read("scratch.npy"), units = "K" })
    end })]]
    )
    support.must(plate.command("run", "own.lua", plate.write("empty.lua", "return {}"), "-o", "own"))
    assert.equal(1, #support.json(plate.path("own/manifest.json")).inputs)
    contains(require("tests.plate")().biot("verify", plate.path("own")).out, "identical")
    plate.frame(1, 311)
    contains(verify(1, "own"), "input wall_1.csv: its content changed")
  end)
end)
