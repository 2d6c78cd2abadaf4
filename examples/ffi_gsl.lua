-- Calls a function of GSL on a biot array, without a copy: biot --jit ffi_gsl.lua
local ffi = require("ffi")

-- biot is linked with GSL, so ffi.C has it. For another library use ffi.load.
ffi.cdef([[
  double gsl_stats_lag1_autocorrelation(const double *data, size_t stride, size_t count);
  double gsl_sf_bessel_J0(double x);
]])

local signal = (biot.array.range(3600) * 10):sin()
print(("lag-1 autocorrelation: %.4f"):format(ffi.C.gsl_stats_lag1_autocorrelation(signal:pointer(), 1, signal.size)))

local radius = biot.array({ 0, 1, 2.404825557695773 })
local mode = biot.array.zeros(radius.shape)
local from, to = radius:pointer(), mode:pointer()
for i = 0, radius.size - 1 do
  to[i] = ffi.C.gsl_sf_bessel_J0(from[i])
end
print(("J0: %.6f %.6f %.6f"):format(mode[1], mode[2], math.abs(mode[3])))
