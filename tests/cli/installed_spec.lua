local support = require("tests.support")
local contains, must = support.contains, support.must

describe("the FFI examples", function()
  it("call GSL", function()
    -- A sine's lag-1 autocorrelation is the cosine of its step; J0(1) is from Abramowitz and Stegun.
    contains(
      must(support.command("--jit", "examples/ffi_gsl.lua")),
      ("%.4f"):format(math.cos(math.rad(10))),
      "1.000000 0.765198 0.000000"
    )
  end)

  it("call the user's own library", function()
    local library = support.folder() .. "/own.so"
    must("gcc -O2 -shared -fPIC examples/own_library.c -o " .. library)
    contains(must(support.command("--jit", "examples/own_library.lua", library)), "193.56", "42.53")
  end)
end)

describe("an installation", function()
  local prefix = support.folder() .. "/my tools"
  local quoted = support.quote(prefix)

  local function script(action)
    must(
      ("sh scripts/install.sh %s %s %s %s/lib '' 1.0"):format(action, support.program:match("(.*)/"), quoted, quoted)
    )
  end

  setup(function()
    script("install")
  end)

  for lua, version in pairs({ ["lua5.4"] = "5.4", luajit = "5.1" }) do
    it('answers require "biot" from ' .. lua, function()
      local plate = require("tests.plate")()
      local code = [[local biot = require("biot")
        print(biot.regress.line({ x = { 1, 2, 3 }, y = { 3, 5, 7 } }).slope + 0.5, _G.biot, select(2, pcall(biot.io.read, "no.png")))
        print(biot.run({ recipe = "recipe.lua", campaign = "campaign.lua", folder = "out" }):get("h_mean"))]]
      assert.equal(
        "2.5\tnil\tno.png: no such file\n48.75\n",
        must(
          ("cd %s && %s LUA_CPATH=%s/lib/lua/%s/?.so %s -e %s"):format(
            plate.folder,
            support.preload,
            quoted,
            version,
            lua,
            support.quote(code)
          )
        )
      )
      contains(must(plate.command("verify", "out")), "identical")
    end)
  end

  it("lets a C program link libbiot through pkg-config, and gives it only what biot.h declares", function()
    local program = support.folder() .. "/solve_h"
    must(
      ('eval "gcc -std=c11 -Wall -Werror examples/solve_h.c $(PKG_CONFIG_PATH=%s/lib/pkgconfig pkg-config --cflags --libs biot) -o %s"'):format(
        quoted,
        program
      )
    )
    local beta = must(support.preload .. " " .. program):match("[%d.]+") * math.sqrt(25) / 570
    support.near(18 / 50, 1 - biot.array({ beta }):erfcx()[1], 1e-7)
    local header = support.read(prefix .. "/include/biot.h")
    for name in must(("nm -D --defined-only %s/lib/libbiot.so"):format(quoted)):gmatch("(%S+)\n") do
      contains(header, name .. "(")
    end
  end)

  it("has a manual page without faults that names every command", function()
    local page = support.shell(("groff -man -ww -Tascii -P-cbu %s/share/man/man1/biot.1"):format(quoted))
    assert.equal("", page.err)
    for _, command in ipairs(require("biot.cli.options").COMMANDS) do
      contains(page.out, "biot " .. command[1])
    end
  end)

  it("completes commands, recipes and flags in bash", function()
    for line, expected in pairs({
      ["ver"] = "verify",
      ["--threads 2 run tlc_"] = "tlc_channel tlc_design",
      ["batch x --sl"] = "--slurm",
      ["run --sl"] = "",
      ["run tlc_channel t"] = "",
    }) do
      local code = ('. "$0"; COMP_WORDS=(biot %s); COMP_CWORD=$((${#COMP_WORDS[@]} - 1)); _biot; echo "${COMPREPLY[*]}"'):format(
        line
      )
      assert.equal(
        expected .. "\n",
        must(("bash -c %s %s/share/bash-completion/completions/biot"):format(support.quote(code), quoted))
      )
    end
  end)

  it("can be repeated, and removed without a trace", function()
    script("install")
    script("uninstall")
    assert.equal("", must(("find %s ! -type d"):format(quoted)))
  end)
end)
