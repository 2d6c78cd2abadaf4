local support = require("tests.support")
local run, contains = support.biot, support.contains

local RECIPE = [[
return biot.recipe({
  name = "plate",
  parameters = {
    { "wall", unit = "K", range = { 200, 500 }, example = "30 degC", help = "of the plate" },
    { "rise", unit = "K", difference = true, default = 1 },
    { "size", fields = { { "length", unit = "m", positive = true, example = "2 mm" } } },
    { "crash", type = "boolean", default = false },
  },
  run = function(campaign, out)
    out:save({ name = "sum", value = campaign.wall + campaign.rise, units = "K", label = campaign.title or "Sum" })
    out:figure({ name = "line", figure = biot.plot.lines({ y = { 1, 2 } }), caption = campaign.title })
    biot.warn(campaign.title or "untitled")
    assert(not campaign.crash)
  end,
})
]]
local SOUND = 'return { wall = "30 degC", rise = "2 degC", size = { length = 1 } }'

describe("a run", function()
  local folder, out

  local function reduce(campaign, ...)
    return run("run", folder .. "/recipe.lua", support.write(folder .. "/campaign.lua", campaign), "-o", out, ...)
  end

  before_each(function()
    folder = support.folder() .. "/Prüfstand 1"
    require("biot.core").make_folder(folder)
    out = folder .. "/out"
    support.write(folder .. "/recipe.lua", RECIPE)
  end)

  it("writes the whole folder, with checksums that sha256sum confirms", function()
    local done = reduce(SOUND)
    assert.equal(0, done.status)
    contains(done.out, "Sum: 305.1", out .. "/report.html")
    support.near(305.15, biot.io.read(out .. "/results.h5", "sum"))
    assert.same({ "untitled" }, support.json(out .. "/summary.json").warnings)
    local manifest = support.json(out .. "/manifest.json")
    assert.same({ 1, 303.15 }, { manifest.format_version, manifest.parameters.wall })
    for _, name in ipairs({
      "results.h5",
      "summary.json",
      "report.html",
      "recipe.lua",
      "campaign.lua",
      "figures/line.pdf",
    }) do
      assert.equal(support.must("sha256sum " .. support.quote(out .. "/" .. name)):sub(1, 64), manifest.files[name])
    end
  end)

  it("takes settings from the command line", function()
    assert.equal("", reduce(SOUND, "--set", "wall=40 degC", "--set", "rise=0", "--quiet").err)
    support.near(313.15, support.json(out .. "/summary.json").results.sum)
    contains(reduce(SOUND, "--set", "size.lenght=2").err, "--set: size.lenght", "length")
  end)

  it("reports all of a campaign's mistakes together, by line", function()
    local done =
      reduce('return {\n wall = 32.7,\n rize = 1,\n size = { length = "3 kg" },\n crash = false,\n crash = true }')
    assert.equal(1, done.status)
    contains(
      done.err,
      "4 mistakes",
      "campaign.lua:2: wall",
      '"32.7 degC"',
      "campaign.lua:3: rize",
      "'rise'",
      "campaign.lua:4: size.length",
      "campaign.lua:6: crash: given twice"
    )
    assert.is_false(support.exists(out))
  end)

  it("treats a campaign as data", function()
    for campaign, cause in pairs({
      ["return { wall = os.time() }"] = "'os' is not defined",
      ["while true do end"] = "too long",
      ["local s = 'x' while true do s = s .. s end"] = "memory",
      ["local t = {} t.t = t return t"] = "nested",
      ["wall = 300"] = "must return",
      ['return { title = "data\\run.avi" }'] = "write paths with /",
    }) do
      contains(reduce(campaign).err, "campaign.lua", cause)
      contains(reduce(campaign, "--jit").err, "campaign.lua", cause)
    end
  end)

  it("loads a campaign as Windows editors save it", function()
    local lines = '-- rig\r\nreturn { title = "30 \176C", wall = "30 \176C",\r\n size = { length = 1 } }\r\n'
    for _, saved in ipairs({ lines, "\239\187\191" .. lines:gsub("\176", "°"), "\255\254" .. lines:gsub(".", "%0\0") }) do
      assert.equal(0, reduce(saved).status)
      assert.equal("30 °C", support.json(out .. "/summary.json").title)
    end
  end)

  it("leaves an earlier folder intact when it fails", function()
    reduce(SOUND)
    local before = support.read(out .. "/manifest.json")
    assert.equal(1, reduce(SOUND, "--set", "crash=true").status)
    assert.equal(before, support.read(out .. "/manifest.json"))
    assert.equal("campaign.lua\nout\nrecipe.lua\n", support.must("ls -A " .. support.quote(folder)))
  end)

  it("never replaces what it did not write", function()
    reduce(SOUND)
    support.write(out .. "/notes.txt", "mine")
    contains(reduce(SOUND).err, "notes.txt was added")
    assert.equal("mine", support.read(out .. "/notes.txt"))
    out = folder
    contains(reduce(SOUND).err, "not the result of a run")
  end)

  it("keeps the user's text as text in the report", function()
    reduce(SOUND, "--set", 'title=<script>alert("x")</script>')
    local page = support.read(out .. "/report.html")
    assert.is_nil(page:find("<script>alert"))
    contains(page, "&lt;script&gt;alert(&quot;x&quot;)")
  end)

  it("can start from the campaign that `biot new` writes", function()
    assert.equal(0, run("new", folder .. "/recipe.lua", folder .. "/fresh", "--copy").status)
    contains(support.read(folder .. "/fresh/campaign.lua"), "-- of the plate (200 to 500 K)")
    assert.equal(0, run("run", folder .. "/fresh/recipe.lua", folder .. "/fresh/campaign.lua", "-o", out).status)
    contains(run("new", "tlc_channel", folder .. "/fresh").err, "exists already")
  end)
end)
