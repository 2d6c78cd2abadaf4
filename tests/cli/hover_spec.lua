local support = require("tests.support")

-- Frames a report, points at shares of each map's plot, and gathers what is shown.
local PROBE = [[<iframe src="out/report.html" width="1200" height="3000"></iframe><pre></pre><script>
document.querySelector("iframe").onload = ({ target }) => {
  const page = target.contentDocument, tip = page.getElementById("probe");
  document.querySelector("pre").textContent = POINTS.map(([index, across, down]) => {
    const image = page.images[index], frame = image.getBoundingClientRect(), box = JSON.parse(image.dataset.map).box;
    const clientX = frame.left + frame.width * (box[0] + across * box[2]), clientY = frame.top + frame.height * (box[1] + down * box[3]);
    image.dispatchEvent(new PointerEvent("pointermove", { clientX, clientY }));
    return tip.hidden ? "hidden" : tip.innerHTML.replace("\n", "; ");
  }).join("\n");
};
</script>]]

local function point_at(points, write)
  local folder, shown = support.folder(), {}
  biot.report({ folder = folder .. "/out", title = "Maps", write = write })
  local probe = support.write(folder .. "/probe.html", '<meta charset="utf-8">' .. PROBE:gsub("POINTS", points))
  for line in support.browse(probe):match("<pre>(.-)</pre>"):gmatch("[^\n]+") do
    shown[#shown + 1] = line
  end
  return shown, folder .. "/out"
end

describe("pointing at a report's map in Chromium", function()
  local array, metres = biot.array, function(values)
    return biot.units.from(values, "m")
  end

  it("shows position, value and uncertainty, on pixels and on a wall's axes", function()
    local h = array({ { 10, 20, 30 }, { 40, biot.nan, 60 } })
    assert.same({
      "u = 1 px, v = 1 px; h = 10 ± 1 W/(m² K)",
      "u = 2 px, v = 2 px; no data",
      "hidden",
      "x = 30 mm, y = 5 mm; &amp;lt;b&amp;gt;T = 60 ± 0.5 K",
      "u = 3 px, v = 2 px; 86.85 ± 2 °C",
      "u = 2 px, v = 2 px; hidden behind a rib",
    }, (point_at("[[0, .1, .1], [0, .5, .9], [0, 1.1, .5], [1, .9, .1], [2, .9, .9], [3, .5, .9]]", function(out)
      out:map({ name = "h", value = h, units = "W/m2/K", label = "h" })
      out:save({ name = "h_uncertainty", value = h / 10, units = "W/m2/K" })
      out:save({ name = "t_uncertainty", value = 0 * h + 0.5, units = "K" })
      out:map({
        name = "t",
        value = h,
        units = "K",
        label = "<b>T",
        on = { x = metres({ 0.01, 0.02, 0.03 }), y = metres({ 0, 0.005 }) },
      })
      out:figure({
        name = "own",
        figure = biot.plot.map({ values = biot.units.from(h + 300, "K"), units = "degC", uncertainty = 2 }),
      })
      local flags = biot.flags(h.shape)
      flags:mark(h:isnan(), "hidden behind a rib")
      out:flags({ flags = flags })
    end)))
  end)

  it("gives a true value at the position that it states, on a large map and on a mesh", function()
    local x, y = array.meshgrid(array.range(900), array.range(700))
    local mesh =
      { points = metres({ { 0, 0 }, { 2, 0 }, { 2, 1 }, { 0, 1 } }), cells = array({ { 1, 2, 3 }, { 1, 3, 4 } }) }
    local shown, out = point_at("[[0, .3, .8], [1, .7, .2]]", function(out)
      out:map({ name = "large", value = x + 3 * y, units = "1", label = "f" })
      local values = array({ 0, 2, 5, 3 })
      out:map({ name = "meshed", value = values, units = "1", label = "f", on = mesh })
      out:budget({
        name = "meshed",
        budget = biot.uncertainty.propagate({
          inputs = { f = { value = values, systematic = 0.25 } },
          model = function(given)
            return 2 * given.f
          end,
        }),
      })
    end)
    for index, wanted in ipairs({ { 270, 560, 8 }, { 1.424, 0.818, 0.01 } }) do
      local across, up, value = shown[index]:match("= ([%d.]+) .-= ([%d.]+) .-= ([%d.]+)")
      support.near({ wanted[1], wanted[2] }, { tonumber(across), tonumber(up) }, wanted[3])
      support.near(across + 3 * up, tonumber(value), 1e-3)
    end
    support.contains(shown[2], "± 0.5")
    -- The box that the page believes in is where the picture has its frame.
    local picture = biot.io.read(out .. "/figures/large.png"):max(3):lt(60)
    local left, _, width = support.read(out .. "/report.html"):match("box&quot;: %[([%d.]+), ?([%d.]+), ?([%d.]+)")
    local frame = picture:mean(1):gt(0.7):find() / picture.shape[2]
    support.near(tonumber(left), frame[1], 0.003)
    support.near(0, (frame - (left + width)):abs():min(), 0.003)
  end)
end)
