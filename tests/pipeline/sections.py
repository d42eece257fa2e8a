"""Sections for tests, written as the TOML that a user would write."""

import json
import math

from labreduce.pipeline.load import read_source

G = 9.80665
FLO_XL = {"5": 115, "10": 230, "15": 340, "20": 500}


def station(name, elevation=0, length=100, pumps=2, leg=None, **keys):
    pipe = {"length": f"{length} km", "diameter": "700 mm"} | (leg or {})
    return {"name": name, "elevation": f"{elevation} m", "pumps": ["main"] * pumps, "leg": pipe} | keys


def line(*stations, end=0, end_head=30, supply=60, **tables):
    return {
        "format": 1,
        "fluid": {"density": "870 kg/m3", "viscosity": "30 cSt", "vapour_pressure": "30 kPa"},
        "additive": {"k1": FLO_XL},
        "pump": {"main": {"head": [251.0, 0.0, -0.812e-5], "efficiency": "80 %"}},
        "station": [stations[0] | {"suction_head": f"{supply} m"}, *stations[1:]],
        "terminal": {"elevation": f"{end} m", "head": f"{end_head} m"},
    } | tables


def two_stations(**tables):
    """The example of Golunov 2023, section 4.2."""
    return line(station("Head", 100, 110), station("Booster", 40, 100, min_suction_head="30 m"), end=50, **tables)


def pump_head(flow_m3_h):
    return 251 - 0.812e-5 * flow_m3_h**2


def gradient(factor, flow_m3_h, diameter=0.7):
    """Darcy and Weisbach's head loss for each metre, with λ given as a function of Re at 30 cSt."""
    velocity = flow_m3_h / 3600 / (math.pi / 4 * diameter**2)
    return factor(velocity * diameter / 30e-6) * velocity**2 / (2 * G * diameter)


def profile(*points):
    return [[f"{distance} km", f"{height} m"] for distance, height in points]


def _toml(value):
    if isinstance(value, dict):
        return (
            "{ "
            + ", ".join(f"{json.dumps(key)} = {_toml(item)}" for key, item in value.items() if item is not None)
            + " }"
        )
    return "[" + ", ".join(map(_toml, value)) + "]" if isinstance(value, list) else json.dumps(value)


def write(folder, content):
    path = folder / "section.toml"
    path.write_text(
        "".join(f"{key} = {_toml(value)}\n" for key, value in content.items() if value is not None), "utf-8"
    )
    return path


def compiled(folder, content):
    return read_source(write(folder, content)).section


def uncertain_additive(folder, width=1.1):
    """Write parameters whose k1 is known to within a factor, and return the table that names them."""
    rows = [{"dose_ppm": 0, "k1": 28, "k2": 0.31, "k3": 4.9}] + [
        {
            "dose_ppm": float(dose),
            "k1": k1,
            "k1_low": k1 / width,
            "k1_high": k1 * width,
            "k2": 0.31 * k1 / 28,
            "k3": 4.9,
        }
        for dose, k1 in FLO_XL.items()
    ]
    findings = [{"code": "k1-drifts", "severity": "warning", "message": "k1 drifts."}]
    (folder / "parameters.json").write_text(json.dumps({"format": 1, "coefficients": rows, "findings": findings}))
    return {"parameters": "parameters.json"}
