-- Calls own_library.c on biot arrays: biot --jit own_library.lua ./own_library.so
local ffi = require("ffi")

ffi.cdef("void net_h(size_t count, const double *wall, double gas, double flux, double *h);")
local own = ffi.load(arg[1])

-- astype gives the element type that the C expects, in one piece.
local wall = biot.array({ { 310, 320 }, { 330, 340 } }):astype("f64")
local h = biot.array.zeros(wall.shape)
own.net_h(wall.size, wall:pointer(), 300, 2000, h:pointer())
print(h)
