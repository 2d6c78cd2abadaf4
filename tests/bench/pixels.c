/* The loop of pixels.lua, in C. */
#include <math.h>
#include <stddef.h>

void net_h(size_t rows, size_t cols, const double *wall, double *h);

void net_h(size_t rows, size_t cols, const double *wall, double *h) {
  for (size_t row = 1; row + 1 < rows; row++)
    for (size_t i = row * cols + 1; i + 1 < (row + 1) * cols; i++) {
      double t = wall[i],
             lateral = wall[i - 1] + wall[i + 1] + wall[i - cols] + wall[i + cols] - 4 * t;
      double flux = 2000 - 5.67e-8 * (t * t * t * t - 8.1e9) + 0.6 * lateral;
      h[i] = t > 301 ? flux / (t - 300) : NAN;
    }
}
