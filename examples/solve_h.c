/* biot's primitives from C: cc solve_h.c $(pkg-config --cflags --libs biot) -o solve_h */
#include <biot.h>
#include <stdio.h>

int main(void) {
  const double start = 0, gas_temperature = 340;
  const biot_gas_history gas = {
      .samples = 1, .stations = 1, .time = &start, .temperature = &gas_temperature};

  const double time = 25, position = 0, initial = 290, effusivity = 570, crystal = 308;
  const biot_wall_points point = {.count = 1,
                                  .time = &time,
                                  .position = &position,
                                  .initial_temperature = &initial,
                                  .effusivity = &effusivity};

  double h = 0, slopes[4];
  uint8_t flag = 0;
  const biot_duhamel_solution solution = {&h,         &slopes[0], &slopes[1],
                                          &slopes[2], &slopes[3], &flag};
  biot_error error;
  if (biot_duhamel_solve_h(&gas, &point, &crystal, &solution, &error) != BIOT_OK) {
    fprintf(stderr, "%s\n", error.message);
    return 1;
  }
  printf("h = %.6f W/m2/K\n", h);
  return flag != BIOT_DUHAMEL_SOLVED;
}
