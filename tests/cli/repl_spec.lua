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

    local function start(name)
      local command = ("env -u DISPLAY -u WAYLAND_DISPLAY XDG_STATE_HOME=%s %s"):format(folder, support.command(flag))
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

    it("plots in one call", function()
      type_in("biot.plot({ { 1, 2 }, { 3, 4 } })")
      local path = await("%-plot%.png%s+biot>$"):match("(%S+%-plot%.png)")
      assert.equal(3, biot.io.read(path).rank)
      os.remove(path)
    end)
  end)
end
