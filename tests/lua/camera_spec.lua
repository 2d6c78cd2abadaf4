local support = require("tests.support")
local array, near, fails = biot.array, support.near, support.fails

-- A pinhole at (0.1, -0.2, -1) that looks along z.
local function pinhole(points)
  local relative = points - { 0.1, -0.2, -1 }
  return 900 * relative:slice(":", { 1, 2 }) / relative:slice(":", { 3, 3 }) + { 320, 240 }
end

describe("a camera", function()
  it("is recovered from random markers in space", function()
    local random = biot.random(5)
    for _ = 1, 10 do
      local world, others = random:uniform({ 9, 3 }) * 0.4, random:uniform({ 5, 3 })
      local camera = biot.camera.dlt({ world = world, image = pinhole(world) })
      near({ 0.1, -0.2, -1 }, camera.centre, 1e-7)
      near(pinhole(others), camera:project(others), 1e-5)
    end
  end)

  it("maps a plane there and back", function()
    local camera = biot.camera.dlt({
      world = { { 0, 0 }, { 1, 0 }, { 1, 1 }, { 0, 1 } },
      image = { { 10, 10 }, { 110, 10 }, { 90, 70 }, { 30, 70 } },
    })
    -- A square's centre is seen where the diagonals cross.
    near({ 60, 47.5 }, camera:project({ 0.5, 0.5 }), 1e-8)
    near({ 0.5, 0.5 }, camera:locate({ 60, 47.5 }), 1e-10)
    assert.equal(0, camera:locate({ 60, 500 }):count())
  end)

  it("refuses markers that do not determine it", function()
    local line = { { 0, 0 }, { 1, 1 }, { 2, 2 }, { 3, 3 }, { 4, 4 } }
    fails(function()
      biot.camera.dlt({ world = line, image = array(line) * 50 + 3 })
    end, "line")
    local flat = biot.random(1):uniform({ 8, 3 }) * { 1, 1, 0 }
    fails(function()
      biot.camera.dlt({ world = flat, image = pinhole(flat) })
    end, "plane")
    fails(function()
      biot.camera.dlt({ world = { { 0, 0 }, { 1, 0 }, { 0, 1 } }, image = { { 1, 1 }, { 9, 1 }, { 1, 9 } } })
    end, "4")
  end)

  support.with_data(it, pending, "piv-stereo")("fits real calibration points as published", function(folder)
    for name, rms in pairs({ cam1 = 0.221, cam3 = 0.803 }) do
      local points = biot.io.read(folder .. name .. "_points.csv")
      near(
        rms,
        biot.camera.dlt({ world = points:slice(":", { 1, 3 }), image = points:slice(":", { 4, 5 }) }).rms,
        0.002
      )
    end
  end)
end)

describe("an image", function()
  it("is sampled at (column, row), with the first pixel's centre at (1, 1)", function()
    local image = { { 1, 2, 3 }, { 11, 12, biot.nan } }
    near(
      { 1, 2, 6.5, biot.nan, biot.nan },
      biot.image.sample(image, { { 1, 1 }, { 2, 1 }, { 1.5, 1.5 }, { 3, 2 }, { 9, 1 } })
    )
  end)
end)
