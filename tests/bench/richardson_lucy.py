"""Prints the seconds that scikit-image takes for 100 iterations on the image and kernel in a folder."""
import statistics
import sys
import timeit

import numpy as np
from skimage.restoration import richardson_lucy

image, kernel = (np.load(f"{sys.argv[1]}/{name}.npy") for name in ("image", "kernel"))
print(statistics.median(timeit.repeat(lambda: richardson_lucy(image, kernel, 100, clip=False), number=1, repeat=3)))
