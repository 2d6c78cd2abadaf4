/* A lab's own C, for own_library.lua: cc -O2 -shared -fPIC own_library.c -o own_library.so */
#include <stddef.h>

void net_h(size_t count, const double *wall, double gas, double flux, double *h);

/* h from a uniform flux, less what a black wall radiates to surroundings at the gas's temperature.
 */
void net_h(size_t count, const double *wall, double gas, double flux, double *h) {
  for (size_t i = 0; i < count; i++) {
    double squared = wall[i] * wall[i];
    h[i] = (flux - 5.670374419e-8 * (squared * squared - gas * gas * gas * gas)) / (wall[i] - gas);
  }
}
