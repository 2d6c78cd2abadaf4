"""Prints the seconds that SciPy takes to convolve 16 histories of a million samples with a given response."""
import statistics
import timeit

import numpy as np
from scipy.signal import fftconvolve

histories, response = np.random.rand(16, 1_000_000), np.random.rand(1, 1_000_000)
print(statistics.median(timeit.repeat(lambda: fftconvolve(histories, response, axes=1), number=1, repeat=3)))
