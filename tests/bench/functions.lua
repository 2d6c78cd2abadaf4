-- The targets of single functions, and of the start.
local core = require("biot.core")
local measure = require("tests.bench.measure")

local program, cases = measure.program, {}

function cases.start()
  local own, python = measure.seconds(41, program .. " --quiet -i", "/usr/bin/python3 -c ''")
  measure.judge(
    "start of the prompt / empty python3",
    own / python,
    "<=",
    3,
    ("%.1f ms / %.1f ms"):format(1e3 * own, 1e3 * python)
  )
end

function cases.richardson_lucy()
  local values, kernel =
    0.1 + biot.random(1):uniform({ 256, 320 }), biot.image.motion_kernel({ length = 14.6, direction = 8 })
  biot.io.write(measure.folder .. "/image.npy", values)
  biot.io.write(measure.folder .. "/kernel.npy", kernel)
  local own = measure.call_seconds(3, function()
    biot.image.richardson_lucy({ values = values, kernel = kernel, iterations = 100, border = "zero" })
  end)
  local theirs = tonumber(measure.must("/usr/bin/python3 tests/bench/richardson_lucy.py " .. measure.folder))
  measure.judge("scikit-image / biot: Richardson-Lucy", theirs / own, ">=", 5, ("%.2f s / %.3f s"):format(theirs, own))
end

function cases.ffi()
  local library = measure.folder .. "/pixels.so"
  measure.must("gcc -O3 -shared -fPIC tests/bench/pixels.c -o " .. library)
  local lua, c = measure.must(program .. " --jit tests/bench/pixels.lua " .. library):match("(%S+)%s+(%S+)")
  measure.judge("a per-pixel loop in LuaJIT / in C", lua / c, "<=", 2, ("%.1f ms / %.1f ms"):format(1e3 * lua, 1e3 * c))
end

function cases.phase()
  local function peak(pieces)
    local code = ([[local averager, turns = biot.signal.phase_averager({ rate = 1e6, periods = 60 }), biot.array.range(50000) / 5000
      local trigger, values = (360 * turns):sin(), biot.random(1):normal({ 50000, 8 })
      for _ = 1, %d do averager:add(trigger, values) end assert(averager:result().skipped == 0)]]):format(pieces)
    return measure.peak_megabytes(program .. " -e " .. measure.quote(code))
  end
  local short, long = peak(40), peak(400)
  measure.judge(
    "phase average's memory, 20 / 2 million samples",
    long / short,
    "<=",
    1.05,
    ("%.0f MB / %.0f MB"):format(long, short)
  )
end

function cases.wall()
  local time, temperature = biot.array.linspace(0, 1, 1000000), biot.random(1):normal({ 1000000, 16 })
  local layers =
    { { conductivity = 0.288, density = 1470, specific_heat = 1130, thickness = 175e-6 }, { effusivity = 8088 } }
  local function seconds(method)
    return measure.call_seconds(3, function()
      biot.wall.flux({ time = time, temperature = temperature, layers = layers, method = method })
    end)
  end
  local own, by_fft, scipy =
    seconds(), seconds("impulse_response"), tonumber(measure.must("/usr/bin/python3 tests/bench/fftconvolve.py"))
  measure.judge(
    "fftconvolve / biot.wall.flux, 16 x 1,000,000",
    scipy / own,
    ">=",
    2,
    ("%.2f s / %.2f s; by FFT %.2f s"):format(scipy, own, by_fft)
  )
end

-- The problem of conduction.edp, on the same triangles.
function cases.fem()
  local array, side = biot.array, 301
  local mesh = biot.mesh.grid({ x = array.linspace(0, 1, side), y = array.linspace(0, 1, side) })
  mesh.boundaries = { all = biot.mesh.boundary(mesh) }
  local problem, start =
    { mesh = mesh, materials = { conductivity = 1, density = 1, specific_heat = 1 } }, core.seconds()
  biot.fem.assemble(problem)
  local assembled = core.seconds()
  problem.boundaries, problem.initial_temperature, problem.method = { all = { temperature = 400 } }, 300, "euler"
  problem.time, problem.probes = array.linspace(0, 0.1, 101), { 0.5, 0.5 }
  local centre, done = biot.fem.transient(problem).probes[-1][1], core.seconds()
  local assembly, whole, theirs =
    measure.must("FreeFem++-nw -v 0 -ne tests/bench/conduction.edp"):match("(%S+) (%S+) (%S+)")
  assert(math.abs(centre - theirs) < 1e-3, "the two solutions differ")
  measure.judge(
    "FreeFem++ / biot: assembly",
    assembly / (assembled - start),
    ">=",
    1,
    ("%.2f s / %.2f s"):format(assembly, assembled - start)
  )
  measure.judge(
    "FreeFem++ / biot: 100 steps with assembly",
    whole / (done - assembled),
    ">=",
    1,
    ("%.2f s / %.2f s"):format(whole, done - assembled)
  )
end

function cases.text()
  local path, values = measure.folder .. "/log.csv", (biot.random(1):normal({ 1070000, 10 }) * 1e7):round() / 1e5
  biot.io.write(path, values)
  local code = ("local t = biot.io.table(%q) for i = 1, 10 do t:column(i) end"):format(path)
  local import, numpy, own = measure.seconds(
    5,
    "/usr/bin/python3 -c 'import numpy'",
    ([[/usr/bin/python3 -c 'import numpy; numpy.loadtxt("%s", delimiter=",")']]):format(path),
    program .. " -e " .. measure.quote(code)
  )
  measure.judge(
    "numpy.loadtxt / biot.io.table",
    (numpy - import) / own,
    ">=",
    3,
    ("%.2f s / %.2f s for %.0f MB"):format(numpy - import, own, select(2, core.stat(path)) / 1e6)
  )
  os.remove(path)
end

function cases.sequence()
  local path = measure.folder .. "/long.sfmov"
  core.write(path, "xPixls 640\nyPixls 512\nDaType Int16\nDATA\n")
  -- A sparse file: zeros that take no disk.
  measure.must(("truncate -s +%d %s"):format(7700 * 640 * 512 * 2, path))
  local command = program .. " -e " .. measure.quote(("assert(biot.io.sequence(%q):mean():max() == 0)"):format(path))
  local start, peak = core.seconds(), measure.peak_megabytes(command)
  measure.judge("mean of a 5 GB sequence, peak MB", peak, "<=", 200, ("%.1f s"):format(core.seconds() - start))
end

function cases.garbage()
  local code = "local a = biot.array({ 1, 2, 3 }) for _ = 1, 1e6 do a = a * 1 end"
  local peak = measure.peak_megabytes(program .. " -e " .. measure.quote(code))
  measure.judge("a million small arrays in turn, peak MB", peak, "<=", 30)
end

return cases
