-- Speed and memory targets: biot tests/bench/bench.lua BUILD [NAME]
local core = require("biot.core")
local measure = require("tests.bench.measure")
local text = require("biot.private.text")

local program, only = measure.quote(arg[1] .. "/biot"), arg[2]
local accept = (os.getenv("BIOT_SHARED") or "../shared") .. "/acceptance/accept"
local cases = {}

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

-- The folder of a full-size acceptance case and the command that reduces it; nothing without the cases.
local function full_size(recipe)
  if not core.stat(accept) then
    return print(("SKIPPED %s: %s is missing; set BIOT_SHARED"):format(recipe, accept))
  end
  local data = measure
    .must(("/usr/bin/python3 %s %s --size full --biot %s"):format(accept, recipe, program))
    :match("([^\n]*): reduced")
  return data, ("%s run %s %s/campaign.lua -o %s/%s"):format(program, recipe, data, measure.folder, recipe)
end

-- Against the case's NumPy reduction, which states its own time without loading and scoring.
local function against_reference(recipe, least, most_megabytes, rounds)
  local data, run = full_size(recipe)
  if data then
    local own, reference = {}, {}
    for round = 1, rounds or 3 do
      reference[round] = tonumber(
        measure
          .must(("/usr/bin/python3 %s %s --size full --reference"):format(accept, recipe))
          :match("reduced in ([%d.]+)")
      )
      core.remove_tree(measure.folder .. "/" .. recipe)
      own[round] = measure.seconds(1, run)
    end
    own, reference = biot.array.median(own), biot.array.median(reference)
    measure.judge(
      "NumPy reference / " .. recipe,
      reference / own,
      ">=",
      least,
      ("%.2f s / %.2f s"):format(reference, own)
    )
    if most_megabytes then
      measure.judge(recipe .. ", peak MB", measure.peak_megabytes(run), "<=", most_megabytes)
    end
  end
  return run, data
end

-- The peak moves by a tenth with the moments of collection; keeping one field for each pair would add more than a fifth.
function cases.stereo_piv()
  local run, data = against_reference("stereo_piv", 15, nil, 1)
  if run then
    local many = measure.folder .. "/many"
    core.make_folder(many)
    measure.must(("cd %s && cp %s/*.lua %s/*.csv ."):format(many, data, data))
    local link =
      "for f in %s/*_????_?.png; do for i in $(seq 0 9); do ln -s $f %s/$(basename $f | sed s/_0/_$i/); done; done"
    measure.must(link:format(data, many))
    local short = measure.peak_megabytes(run)
    local long = measure.peak_megabytes(("%s run stereo_piv %s/campaign.lua -o %s/out"):format(program, many, many))
    measure.judge("its memory, 500 pairs / 50", long / short, "<=", 1.2, ("%.0f MB / %.0f MB"):format(long, short))
  end
end

function cases.ir_isothermal()
  against_reference("ir_isothermal", 5, 500)
end

function cases.ir_film_heater()
  against_reference("ir_film_heater", 1.5, 150)
end

function cases.richardson_lucy()
  local values, kernel =
    0.1 + biot.random(1):uniform({ 256, 320 }), biot.image.motion_kernel({ length = 14.6, direction = 8 })
  biot.io.write(measure.folder .. "/image.npy", values)
  biot.io.write(measure.folder .. "/kernel.npy", kernel)
  local own = biot.array.median(text.map({ 1, 2, 3 }, function()
    local start = core.seconds()
    biot.image.richardson_lucy({ values = values, kernel = kernel, iterations = 100, border = "zero" })
    return core.seconds() - start
  end))
  local theirs = tonumber(measure.must("/usr/bin/python3 tests/bench/richardson_lucy.py " .. measure.folder))
  measure.judge("scikit-image / biot: Richardson-Lucy", theirs / own, ">=", 5, ("%.2f s / %.3f s"):format(theirs, own))
end

function cases.ffi()
  local library = measure.folder .. "/pixels.so"
  measure.must("gcc -O3 -shared -fPIC tests/bench/pixels.c -o " .. library)
  local lua, c = measure.must(program .. " --jit tests/bench/pixels.lua " .. library):match("(%S+)%s+(%S+)")
  measure.judge("a per-pixel loop in LuaJIT / in C", lua / c, "<=", 2, ("%.1f ms / %.1f ms"):format(1e3 * lua, 1e3 * c))
end

function cases.wake_probe()
  against_reference("wake_probe", 30)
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

function cases.thin_film()
  against_reference("thin_film", 4)
end

function cases.wall()
  local time, temperature = biot.array.linspace(0, 1, 1000000), biot.random(1):normal({ 1000000, 16 })
  local layers =
    { { conductivity = 0.288, density = 1470, specific_heat = 1130, thickness = 175e-6 }, { effusivity = 8088 } }
  local function seconds(method)
    return biot.array.median(text.map({ 1, 2, 3 }, function()
      local start = core.seconds()
      biot.wall.flux({ time = time, temperature = temperature, layers = layers, method = method })
      return core.seconds() - start
    end))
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

function cases.tlc_channel()
  local data, run = full_size("tlc_channel")
  if not data then
    return
  end
  local own, decoding = measure.seconds(9, run, ("ffmpeg -i %s/run.avi -f null -"):format(data))
  measure.judge("tlc_channel / ffmpeg -f null", own / decoding, "<=", 2, ("%.2f s / %.2f s"):format(own, decoding))
  local peak, long = measure.peak_megabytes(run), measure.folder .. "/long.avi"
  measure.judge("tlc_channel, peak MB", peak, "<=", 300)
  measure.must(("ffmpeg -stream_loop 9 -i %s/run.avi -c copy %s"):format(data, long))
  local long_peak = measure.peak_megabytes(run .. " --set video=" .. long)
  measure.judge(
    "its memory for ten times the film / for one",
    long_peak / peak,
    "<=",
    1.05,
    ("%.0f MB / %.0f MB"):format(long_peak, peak)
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

require("biot.private.errors").or_undo(function()
  for _, name in ipairs(only and { only } or text.keys(cases)) do
    cases[name]()
  end
end, function()
  core.remove_tree(measure.folder)
end)
core.remove_tree(measure.folder)
if measure.misses > 0 then
  biot.fail("some targets were missed")
end
