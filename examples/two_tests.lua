-- A recipe that calls a shipped one twice, and compares: biot run two_tests.lua campaign.lua -o results
-- Its campaign is { smooth = { ... }, ribbed = { ... } }, each with the keys of tlc_channel.
local tlc = biot.load_recipe("tlc_channel")

return biot.recipe({
  name = "two_tests",
  summary = "Two liquid-crystal tests give the gain from ribs.",
  parameters = { { "smooth", fields = tlc.parameters }, { "ribbed", fields = tlc.parameters } },
  run = function(campaign, out)
    tlc.run(campaign.smooth, out:part("smooth"))
    tlc.run(campaign.ribbed, out:part("ribbed"))
    local gain = out:get("ribbed_h") / out:get("smooth_h")
    out:text("The **gain** compares the two tests pixel by pixel.")
    out:equation([[E = \frac{h_\text{ribbed}}{h_\text{smooth}}]])
    out:map({ name = "gain", value = gain, units = "1", label = "Gain", section = "result" })
    out:save({ name = "gain_median", value = gain:median(), units = "1", label = "Median gain" })
  end,
})
