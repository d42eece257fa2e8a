"""The effect of viscosity on a centrifugal oil pump's curves (Serediuk, eq. 22 to 34)."""

import numpy as np

from labreduce.physics import FloatArray

GREATEST_VISCOSITY = 3e-4  # the method covers oil pumps up to 300 cSt
_HEAD_SLOPE = 0.128
_WORKING_ZONE_FROM = 0.8  # of the rated flow


def onset_viscosities(specific_speed: float, speed: float, impeller_diameter: float) -> tuple[float, float]:
    """Return the viscosities above which head, and efficiency, fall short of the curves on water. Speed is in rad/s.

    >>> [round(1e6 * value) for value in onset_viscosities(131, 50 * 2 * np.pi, 0.45)]
    [142, 68]
    """
    scale = speed / (2 * np.pi) * impeller_diameter**2
    for_efficiency = 6.7e4 * specific_speed**0.137 if specific_speed < 100 else 9.1e3 * specific_speed**0.573
    return scale / (3.16e5 * specific_speed**-0.305), scale / for_efficiency


def viscous_factors(
    flow: FloatArray, rated_flow: float, specific_speed: float, onsets: tuple[float, float], viscosity: float
) -> tuple[FloatArray, FloatArray, float]:
    """Return what multiplies the flow, the head and the efficiency of points measured on water at these flows.

    Below the working zone the loss of head shrinks in proportion to the flow, so the shut-off head stays.
    """
    head_decades, efficiency_decades = (max(0.0, float(np.log10(viscosity / onset))) for onset in onsets)
    head = 1 - _HEAD_SLOPE * head_decades * np.minimum(1.0, flow / (_WORKING_ZONE_FROM * rated_flow))
    return np.maximum(head, 0.0) ** 1.5, head, 1 - specific_speed**-0.262 * efficiency_decades
