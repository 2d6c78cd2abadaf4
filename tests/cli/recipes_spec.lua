local support = require("tests.support")
local run, contains, near = support.biot, support.contains, support.near

-- Runs a recipe's demo once, and gives helpers that rerun it on its rig's files.
local function demo(name, setup)
  local rig = { folder = support.folder() .. "/demo" }
  setup(function()
    support.must(support.command("demo", name, "-o", rig.folder))
    rig.summary = support.json(rig.folder .. "/summary.json")
  end)
  function rig.rerun(...)
    local out = support.folder() .. "/out"
    local done = run("run", name, rig.folder .. "/rig/campaign.lua", "-o", out, ...)
    done.folder, done.summary = out, done.status == 0 and support.json(out .. "/summary.json")
    return done
  end
  function rig.refuses(setting, ...)
    local before = support.read(rig.folder .. "/manifest.json")
    local done = run("run", name, rig.folder .. "/rig/campaign.lua", "-o", rig.folder, "--set", setting)
    assert.equal(1, done.status)
    contains(done.err, ...)
    assert.is_nil(done.err:find("traceback"))
    assert.equal(before, support.read(rig.folder .. "/manifest.json"))
  end
  function rig.altered(file, change)
    return support.file(file, (change(support.read(rig.folder .. "/rig/" .. file))))
  end
  return rig
end

describe("tlc_channel", function()
  local rig = demo("tlc_channel", setup)

  it("recovers the h of a wall simulated by finite differences", function()
    assert.is_true(rig.summary.results.h_error_median < 0.5 and rig.summary.results.h_error_p95 < 2)
    local h, truth =
      biot.io.read(rig.folder .. "/results.h5", "h"), biot.io.read(rig.folder .. "/results.h5", "h_truth")
    assert.equal("W/m2/K", h.units)
    assert.is_true(h:count() > 0.99 * truth:count())
    assert.equal(0, h[truth:isnan()]:count())
  end)

  it("states an uncertainty that a rerun with a shifted input confirms", function()
    local function result(folder, name)
      return biot.io.read(folder .. "/results.h5", name)
    end
    local shift = result(rig.rerun("--set", "crystal_temperature=308.25").folder, "h") - result(rig.folder, "h")
    near(
      1,
      (result(rig.folder, "h_uncertainty") * result(rig.folder, "h_share_crystal_temperature"):sqrt() / shift):median(),
      0.01
    )
  end)

  it("gives the same bits for any thread count and interpreter", function()
    local one, other = rig.rerun("--threads", "1"), rig.rerun("--threads", "3", "--jit")
    assert.is_true(support.read(one.folder .. "/results.h5") == support.read(other.folder .. "/results.h5"))
  end)

  it("flags pixels that outlast a thin wall", function()
    local done = rig.rerun("--set", "wall.thickness=1.5 mm")
    near(0.25 * 0.0015 ^ 2 * 1190 * 1470 / 0.19, done.summary.results.time_limit, 1e-9)
    assert.is_true(done.summary.flags.flags["outlasted the semi-infinite limit"] > 1000)
  end)

  it("refuses bad input, and keeps the earlier results", function()
    rig.refuses("video=rum.avi", "rum.avi: no such file", "run.avi")
    rig.refuses("video=" .. rig.altered("run.avi", function(bytes)
      return bytes:sub(1, math.floor(#bytes / 2))
    end), "run.avi is cut short")
    rig.refuses("crystal_temprature=300", "crystal_temperature")
    rig.refuses("gas.file=" .. rig.altered("gas.csv", function(bytes)
      return bytes:match("^(.-\n)5[,.]")
    end), "gas.csv", "ends at 4.9 s")
    rig.refuses("crystal_temperature=90 degC", "gas.csv", "never reaches")
    rig.refuses(
      "markers=" .. support.file("m.csv", "u,v,x [m],y [m]\n1,1,0,0\n2,2,1,1\n3,3,2,2\n4,4,3,3\n"),
      "m.csv",
      "line"
    )
  end)

  it("has a report that Chromium shows whole, from the one file", function()
    local folder = support.folder()
    -- The page allows no script, so a second one frames it and looks inside.
    support.write(folder .. "/report.html", support.read(rig.folder .. "/report.html"))
    support.write(
      folder .. "/probe.html",
      [[<iframe src="report.html" width="1200" onload="
      const page = this.contentDocument, images = [...page.images];
      document.title = [images.length, images.filter(i => i.naturalWidth > 500).length,
        page.documentElement.scrollWidth <= 1200, [...page.querySelectorAll('section')].map(s => s.id)].join(' ')
    "></iframe>]]
    )
    local flags =
      "--headless --disable-gpu --disable-quic --no-first-run --disable-background-networking --disable-component-update --disable-sync --allow-file-access-from-files"
    local sandbox = support.must("id -u") == "0\n" and "--no-sandbox" or ""
    local dom = support.must(
      ("chromium %s %s --user-data-dir=%s/profile --dump-dom file://%s/probe.html"):format(
        flags,
        sandbox,
        folder,
        folder
      )
    )
    local count = support.must("ls " .. rig.folder .. "/figures/*.png | wc -l"):match("%d+")
    assert.equal(
      count .. " " .. count .. " true result,maps,uncertainty,checks,inputs",
      dom:match("<title>(.-)</title>")
    )
  end)

  support.with_data(it, pending, "liquid-crystal-rig")("says that a real film has no colour play", function(data)
    data = require("biot.core").real_path(data)
    local gas = ('gas={ file = "%s/imp_20000_1.lvm", columns = 4, unit = "degC", first_row = 151, interval = 0.04 }'):format(
      data
    )
    local done = rig.rerun("--set", "video=" .. data .. "/almost_empty.avi", "--set", "led=nil", "--set", gas)
    assert.equal(1, done.status)
    contains(done.err, "almost_empty.avi", "no colour play")
  end)
end)

describe("cooled_section", function()
  local rig = demo("cooled_section", setup)

  it("recovers the h of an exact field", function()
    assert.is_true(rig.summary.results.h_error_median < 1 and rig.summary.results.h_error_p95 < 5)
  end)

  it("refuses bad input, and keeps the earlier results", function()
    rig.refuses("profile=" .. support.file("p.csv", "x [mm],y [mm]\n0,0\n9,9\n9,0\n0,9\n"), "p.csv", "crosses itself")
    rig.refuses("wall_temperatures=" .. rig.altered("wall.csv", function(bytes)
      return bytes:gsub("%[m%]", "[mm]")
    end), "wall.csv", "off the profile")
    rig.refuses("conductivity={ 20, -1 }", "conductivity", "positive")
  end)
end)
