-- A simulated experiment.
return {
  ambient_temperature = 295,
  back_emissivity = 0.95,
  back_h = 6,
  cold = "cold.tif",
  emissivity = 0.95,
  frame_options = { kelvin_at_zero = 280, rate = 100 },
  heater_area = 0.0014399999999999999,
  hot = "hot.tif",
  kelvin_per_count = 0.001,
  layers = {
    { conductivity = 0.3, density = 1900, specific_heat = 1200, thickness = 0.0003 },
    { conductivity = { 350, 20 }, density = 8900, specific_heat = 385, thickness = 5e-06 },
  },
  pixel_size = 0.001,
  power = 3.5999999999999996,
  title = "A simulated jet on a circuit board",
}
