local support = require("tests.support")
local run, contains = support.biot, support.contains
local assert = require("luassert")

-- Runs a recipe's demo once, and gives helpers that rerun it on its rig's files.
return function(name, setup)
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
    local done = rig.rerun("--set", setting)
    assert.equal(1, done.status)
    contains(done.err, ...)
    assert.is_nil(done.err:find("traceback"))
    assert.is_false(support.exists(done.folder))
  end
  function rig.altered(file, change)
    return support.file(file, (change(support.read(rig.folder .. "/rig/" .. file))))
  end
  return rig
end
