"""Friction laws and fluid properties: arrays in, arrays out, SI units, no input or output."""

import numpy as np
from numpy.typing import NDArray

FloatArray = NDArray[np.float64]
Values = float | FloatArray

GRAVITY = 9.80665
