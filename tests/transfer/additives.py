"""Strategies for property-based tests: parameters of every model, and pipes."""

import numpy as np
from hypothesis import strategies as st

from labreduce.formats.campaign import Pipeline
from labreduce.formats.parameters import Parameters

DOSES = (0.0, 5.0, 20.0)


def logarithmic(least, most):
    return st.floats(np.log(least), np.log(most)).map(lambda value: float(np.exp(value)))


@st.composite
def additives(draw, model):
    """From weak to far beyond Virk's asymptote, with assumed or fitted roughness terms."""
    blank = {"dose_ppm": 0.0, "k1": 28.0, "k2": 0.31, "k3": draw(st.sampled_from([4.9, 0.0]))}
    rows, more = [blank | {"exponent": 0.0, "kappa": 0.4}], {}
    for dose in DOSES[1:]:
        k1 = draw(logarithmic(30, 3e4))
        ratio, k3 = draw(st.just((0.31, blank["k3"])) | st.tuples(logarithmic(0.003, 1), st.floats(0, 15)))
        own = {"exponent": draw(st.floats(0.05, 2)), "kappa": draw(st.floats(0.25, 0.45))}
        if model in ("shear", "curve"):
            own["k2_power"] = draw(st.none() | st.floats(-0.5, 1.5))
        power = 1.0 if own.get("k2_power") is None else own["k2_power"]
        rows.append({"dose_ppm": dose, "k1": k1, "k2": ratio * (k1 / 28) ** power, "k3": k3} | own)
    if model == "shear":
        more["onset_stress_pa"] = draw(logarithmic(0.3, 10))
    if model == "curve":
        shape = np.cumsum(draw(st.lists(st.floats(-0.6, 1), min_size=5, max_size=5)))
        k1 = [[28.0] * 5, *((row["k1"] * np.exp(shape - shape[2])).clip(20).tolist() for row in rows[1:])]
        more["curve"] = {"wall_stress_pa": [2.0, 4.0, 8.0, 16.0, 32.0], "k1": k1}
    return Parameters(model=model, coefficients=rows, **more)


@st.composite
def pipes(draw):
    """From laminar to fully rough flow."""
    bore, velocity = draw(st.floats(0.1, 1.2)), draw(st.floats(0.3, 4))
    return Pipeline(
        diameter=f"{bore} m",
        flow=f"{velocity * np.pi * bore**2 / 4} m3/s",
        viscosity=f"{draw(logarithmic(0.6, 200))} cSt",
        density="850 kg/m3",
        roughness=f"{draw(st.just(0.0) | logarithmic(0.01, 1))} mm",
    )
