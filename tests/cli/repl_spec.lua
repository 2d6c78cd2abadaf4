local support = require("tests.support")

for _, flag in ipairs({ "--threads=2", "--jit" }) do
  describe("the prompt in a terminal, with " .. flag, function()
    local folder

    local function tmux(words)
      return support.must(("tmux -f /dev/null -S %s/socket %s"):format(folder, words))
    end

    local function await(pattern)
      local screen
      for _ = 1, 600 do
        screen = tmux("capture-pane -p -J"):gsub("%s+$", "")
        if screen:find(pattern) then
          return screen
        end
        os.execute("sleep 0.05")
      end
      error(("'%s' never appeared in:\n%s"):format(pattern, screen))
    end

    local function type_in(words, key)
      tmux(("send-keys -l -- %s \\; send-keys %s"):format(support.quote(words), key or "Enter"))
    end

    local function start(name, ...)
      local command = ("env -u DISPLAY -u WAYLAND_DISPLAY COLORTERM=truecolor XDG_STATE_HOME=%s %s"):format(
        folder,
        support.command(flag, ...)
      )
      tmux(("new-session -d -s %s -x 120 -y 60 %s"):format(name, support.quote(command)))
      await("biot>$")
    end

    before_each(function()
      folder = support.folder()
      start("first")
    end)

    after_each(function()
      tmux("kill-server")
    end)

    it("shows arrays, takes several lines and explains", function()
      type_in('biot.units.from({ 0, 100 }, "degC")')
      await("array 2, f64 %[K%]%s+273.15%s+373.15")
      type_in("for i = 1, 2 do")
      await("%.%.%.$")
      type_in("print(i * 111) end")
      await("111%s+222")
      type_in("help(biot.array.quantile)")
      await("fraction: number")
    end)

    it("completes names, and remembers them in the next sitting", function()
      type_in("biot.vers", "Tab")
      await("biot%.version$")
      tmux("send-keys Enter")
      await("biot%.version\n%d")
      start("second")
      tmux("send-keys Up")
      await("^[^\n]*\nbiot> biot%.version$")
    end)

    it("stops a long C loop at Ctrl-C, and keeps its variables", function()
      type_in('a = biot.array.ones({ 6000, 6000 }); print("be" .. "gun"); while true do a:matmul(a) end')
      await("begun")
      os.execute("sleep 0.3")
      tmux("send-keys C-c")
      await("interrupted%s+biot>$")
      type_in("a.size + 1")
      await("36000001")
    end)

    it("plots in one call, as coloured blocks where there are no graphics", function()
      type_in("biot.plot({ { 1, 2 }, { 3, 4 } })")
      local screen = await("%-plot%.png%s+biot>$")
      local path = screen:match("(%S+%-plot%.png)")
      support.contains(screen, "v [px]", "u [px]")
      local picture = biot.io.read(path)
      os.remove(path)
      local colours = tmux("capture-pane -p -e")
      for _, place in ipairs({ { 0.25, 0.3 }, { 0.25, 0.7 }, { 0.7, 0.3 }, { 0.7, 0.7 } }) do
        local rgb = picture[math.floor(place[1] * #picture)][math.floor(place[2] * picture.shape[2])]
        local at = colours:find(("48;2;%d;%d;%dm"):format(rgb[1], rgb[2], rgb[3]), 1, true)
        assert.is_number(at)
        colours = colours:sub(at)
      end
    end)

    it("saves what was entered as a script that runs", function()
      local path = folder .. "/kept.lua"
      for _, line in ipairs({
        "local a = biot.array({ 1, 2, 3 })",
        "a:nonsense()",
        "function twice(x)",
        "return 2 * x -- note",
        "end",
        "twice(a):sum() + 0.5",
        "_ + 1",
        "(print)('done')",
      }) do
        type_in(line)
      end
      type_in(("save(%q)"):format(path))
      await("Wrote")
      assert.equal("12.5\n13.5\ndone\n", support.must(support.command(path)))
      support.contains(support.read(path), "-- Failed: a:nonsense()")
      type_in(("save(%q)"):format(support.write(folder .. "/other.lua", "mine")))
      await("exists already")
    end)

    it("follows a run, with its results and variables", function()
      local plate = require("tests.plate")()
      start("second", "run", plate.folder, plate.path("campaign.lua"), "-o", plate.path("out"), "-i")
      type_in('results:get("h_mean"), wall:max(), h:min(), locals.reduce.excess:sum(), campaign.flux')
      await("48.75%s+350%s+20%s+120%s+1000")
      type_in(("save(%q)"):format(plate.path("kept.lua")))
      await("Wrote")
      support.contains(support.read(plate.path("kept.lua")), "results = biot.run(")
    end)

    it("follows a run that failed, with the variables at that point", function()
      local plate = require("tests.plate")()
      start(
        "second",
        "run",
        plate.folder,
        plate.path("campaign.lua"),
        "-o",
        plate.path("out"),
        "-i",
        "--set",
        "flux=13"
      )
      type_in("excess:sum(), wall:max(), h")
      support.contains(await("120%s+350%s+nil"), "an unlucky flux")
      assert.is_false(support.exists(plate.path("out")))
    end)
  end)
end

-- script(1) gives the program a terminal, whose answers to its queries come from the test.
describe("a plot in a terminal with graphics", function()
  local function drawn(answer)
    local folder = support.folder()
    local code = ('local f = biot.plot.map({ values = { { 1, 2 }, { 3, 4 } } }) os.remove(f:show()) f:save("%s/plain.png")'):format(
      folder
    )
    local answering = ([[for i in $(seq 400); do grep -qsF '[c' typescript && break; sleep 0.02; done; printf '%s'; while [ ! -e plain.png ] && [ $((i += 1)) -lt 900 ]; do sleep 0.02; done]]):format(
      answer
    )
    support.must(
      ("cd %s && (%s) | env -u TMUX -u DISPLAY -u WAYLAND_DISPLAY TERM=xterm script -qfc %s typescript"):format(
        folder,
        answering,
        support.quote(support.command("-e", code))
      )
    )
    return support.read(folder .. "/typescript"), folder
  end

  local function assert_alike(path, folder)
    local sent, plain = biot.io.read(path), biot.io.read(folder .. "/plain.png")
    for _, place in ipairs({ { 0.25, 0.3 }, { 0.25, 0.7 }, { 0.7, 0.3 }, { 0.7, 0.7 }, { 0.99, 0.01 } }) do
      local function colour(picture)
        return picture[math.ceil(place[1] * #picture)][math.ceil(place[2] * picture.shape[2])]
      end
      support.near(colour(plain), colour(sent), 6)
    end
  end

  it("is sent as kitty's chunks of a PNG", function()
    local output, folder = drawn([[\033_Gi=31;OK\033\\\033[?62;4c]])
    local chunks = {}
    for more, chunk in output:gmatch("\27_G[^;]*m=([01]);(.-)\27\\") do
      chunks[#chunks + 1] = chunk
      assert.is_true(more == "0" or #chunk == 4096)
    end
    support.must(("base64 -d %s >%s/sent.png"):format(support.file("chunks", table.concat(chunks)), folder))
    assert_alike(folder .. "/sent.png", folder)
  end)

  it("is sent as sixels that libsixel reads", function()
    local output, folder = drawn([[\033[?62;4;22c]])
    support.must(("sixel2png -i %s -o %s/sent.png"):format(support.file("sixels", output:match("\27P.-\27\\")), folder))
    assert_alike(folder .. "/sent.png", folder)
  end)
end)
