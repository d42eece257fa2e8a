"""friction_factor on a million mixed smooth and rough points, against the fluids package's Clamond solver."""

import os
from functools import partial
from importlib import import_module

import fluids.vectorized
import numpy as np

from benchmarks.speed.timing import show, time_ratio
from labreduce import friction_factor

os.environ["NUMBA_FUNCTION_CACHE_SIZE"] = "0"  # fluids can cache compiled code only where IPython is installed
numba_clamond = import_module("fluids.numba_vectorized").Clamond

random, count = np.random.default_rng(0), 1_000_000
reynolds = 10 ** random.uniform(np.log10(4e3), 8, count)
roughness = np.where(random.random(count) < 0.5, 0.0, 10 ** random.uniform(-6, np.log10(0.05), count))
k1 = 10 ** random.uniform(np.log10(28), 3, count)

plain = partial(fluids.vectorized.Clamond, reynolds, roughness)
compiled = partial(numba_clamond, reynolds, roughness, False)  # the first call compiles
for label, coefficient in (("untreated", 28.0), ("k1 = 230", 230.0), ("k1 from 28 to 1000", k1)):
    ours = partial(friction_factor, reynolds, roughness, coefficient)
    show(f"{label}: speed against fluids.vectorized.Clamond", time_ratio(plain, ours, 7), "at least 15")
    show(f"{label}: speed against its numba version", time_ratio(compiled, ours, 25), "above 1")
