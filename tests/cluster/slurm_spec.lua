local support = require("tests.support")
local contains, near = support.contains, support.near

describe("biot batch on Slurm", function()
  local OUTPUT = "100% it's $(touch hit)"
  local plate

  local function batch(status, rows, ...)
    plate.write("runs.csv", rows)
    local done = plate.biot("batch", "recipe.lua", "campaign.lua", "runs.csv", "-o", OUTPUT, "--slurm", ...)
    assert.message(done.out .. done.err).equal(status, done.status)
    return done.out .. done.err
  end

  local function await(condition)
    support.must(("cd %s; for i in $(seq 600); do %s && exit; sleep 0.1; done; exit 1"):format(plate.folder, condition))
  end

  before_each(function()
    plate = require("tests.plate")()
  end)

  it("runs a job array, isolates a failure, and next submits only that run", function()
    local rows = "name,flux,hook\na,1000,echo $SLURM_ARRAY_TASK_ID >task\nb,13,\nc,3000,\n"
    contains(batch(1, rows, "--wait", "--sbatch", "--time=5"), "an array of 3 tasks", "2 done, 1 failed")
    assert.equal("1\n", support.read(plate.path("task")))
    contains(support.read(plate.path(OUTPUT .. "/index.html")), "an unlucky flux")
    contains(batch(0, (rows:gsub("13", "2000")), "--wait"), "2 current", "an array of 1 task", "3 done")
    near({ 48.75, 97.5, 146.25 }, biot.io.table(plate.path(OUTPUT .. "/results.csv")):column("h_mean"))
    assert.is_false(support.exists(plate.path("hit")))
  end)

  it("writes the index by a job of its own, refuses to start twice, and resumes after scancel", function()
    local rows = "name,flux,hook\na,1000,\nb,2000,test -e began || { touch began; sleep 60; }\n"
    local job = batch(0, rows, "--jobs", "1"):match("job (%d+)")
    await("test -e began")
    contains(batch(1, rows), "still queued or running")
    support.must("scancel " .. job)
    await('test -z "$(squeue --noheader)"')
    local table = support.read(plate.path(OUTPUT .. "/results.csv"))
    contains(table, "\na,done,1000,,48.75,0\n")
    assert.is_nil(table:find("\nb,done"))
    contains(batch(0, rows, "--wait"), "1 current", "2 done")
  end)

  it("passes on why Slurm refuses", function()
    contains(batch(1, "flux\n1\n", "--sbatch", "--partition=none"), "sbatch refused the job", "nvalid partition")
  end)
end)
