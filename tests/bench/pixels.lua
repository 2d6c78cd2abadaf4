-- A heated foil's balance for each pixel, by a Lua loop and by pixels.c. Prints the seconds of each.
local core, ffi = require("biot.core"), require("ffi")

ffi.cdef("void net_h(size_t rows, size_t cols, const double *wall, double *h);")

local function net_h(rows, cols, wall, h)
  for row = 1, rows - 2 do
    for i = row * cols + 1, (row + 1) * cols - 2 do
      local t = wall[i]
      local lateral = wall[i - 1] + wall[i + 1] + wall[i - cols] + wall[i + cols] - 4 * t
      local flux = 2000 - 5.67e-8 * (t * t * t * t - 8.1e9) + 0.6 * lateral
      h[i] = t > 301 and flux / (t - 300) or biot.nan
    end
  end
end

local wall, seconds = 320 + biot.random(1):normal({ 2048, 2048 }), biot.array.zeros({ 21, 2 })
local results = { biot.array.zeros(wall.shape), biot.array.zeros(wall.shape) }
local library = ffi.load(arg[1])
for round = 1, #seconds do
  for index, loop in ipairs({ net_h, library.net_h }) do
    local start = core.seconds()
    loop(2048, 2048, wall:pointer(), results[index]:pointer())
    seconds:set(round, index, core.seconds() - start)
  end
end
assert((results[1] - results[2]):abs():max() < 1e-9, "the two loops differ")
print(seconds:median(1)[1], seconds:median(1)[2])
