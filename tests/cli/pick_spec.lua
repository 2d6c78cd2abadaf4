local support = require("tests.support")

-- Frames the page, clicks on it as a user would, and leaves what its two links would save.
local PROBE = [[<iframe src="page.html" width="1200" height="700"></iframe><pre></pre><script>
document.querySelector("iframe").onload = ({ target }) => setTimeout(() => {
  const page = target.contentDocument, $ = (id) => page.getElementById(id);
  const click = (u, v) => {
    const box = $("frame").getBoundingClientRect(), zoom = box.width / 64;
    const at = { clientX: box.left + (u - 0.5) * zoom, clientY: box.top + (v - 0.5) * zoom, bubbles: true };
    page.elementFromPoint(at.clientX, at.clientY).dispatchEvent(new MouseEvent("click", at));
  };
  click(10, 20); $("next").click(); click(1, 1); $("undo").click(); click(50.5, 8);
  click(30, 30);
  const refused = !$("save-markers").href;
  page.querySelectorAll("tr:last-child input").forEach((field) => { field.value = "7,5"; field.oninput(); });
  $("mask").click();
  click(4.5, 4.5); click(14.5, 4.5); click(14.5, 9.5); click(4.5, 9.5); $("next").click();
  const saved = (id) => decodeURIComponent($(id).href.split(",")[1]);
  document.querySelector("pre").textContent = [refused, page.title, saved("save-markers"), saved("save-mask")].join("|");
}, 500);
</script>]]

describe("the page of biot pick", function()
  it("saves the markers and the mask that were clicked, as recipes read them", function()
    local folder = support.folder()
    local frame, known =
      folder .. "/<i>view & 1.tif", support.write(folder .. "/known.csv", "x [mm],y [mm],z [mm]\n1,2,3\n4,5,6\n7,8,9\n")
    biot.io.write(frame, biot.random(1):uniform({ 48, 64 }))
    support.must(support.command("pick", frame, known, "-o", folder .. "/page.html"))
    local refused, title, markers, mask =
      support.browse(support.write(folder .. "/probe.html", PROBE)):match("<pre>(.-)|(.-)|(.-)|(.-)</pre>")
    assert.same({ "true", "&lt;i&gt;view &amp; 1" }, { refused, title })
    local picked = biot.io.read(support.write(folder .. "/markers.csv", markers))
    support.near({ { 10, 20 }, { 50.5, 8 }, { 30, 30 } }, picked:slice(":", { 1, 2 }), 0.1)
    support.near({ { 1, 2, 3 }, { 7, 8, 9 }, { 7.5, 7.5, 7.5 } }, 1e3 * picked:slice(":", { 3, 5 }))
    local pixels = biot.image.read_mask(support.write(folder .. "/mask.csv", mask), { 48, 64 })
    assert.same({ 50, 50 }, { pixels:sum(), pixels:slice({ 5, 9 }, { 5, 14 }):sum() })
  end)
end)
