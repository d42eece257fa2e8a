"""Darcy's friction factor of a pipe that carries this additive. It needs only Python's own library.

The law is N. N. Golunov's (doctoral dissertation, Ufa 2023, eq. 2.37 and 2.38), limited by Virk's asymptote. It gives
the share of friction that the additive leaves, which is then applied to Colebrook's law.
"""

import math
import warnings

# `labreduce export --to python` writes this file, with a test's values in place of this paragraph.
DOSES: list[float] = []
TERMS: dict[str, list[tuple[float, float]]] = {}
KNOTS: list[float] = []
KNOT_SLOPES: list[list[float]] = []
TESTED_STRESS: list[list[float]] = []
TESTED_ROUGHNESS = 0.0
LINE: dict[str, float] = {}
SUPPORTED_AT: list[list[float]] = []
SUPPORTED: list[list[list[float]]] = []


def friction_factor(velocity, diameter, roughness, density, viscosity, dose_ppm, supported=False):
    """Return Darcy's friction factor on Colebrook's baseline. Outside the tested range it warns.

    The units are m/s, m, m, kg/m3, m2/s (kinematic viscosity) and ppm. By default the result is the best estimate for
    fresh, dissolved additive. With supported=True it is the one to design with, and is for the pipeline in LINE.

    {checks}
    """
    if not (velocity > 0 and diameter > 0 and density > 0 and viscosity > 0 and roughness >= 0 and dose_ppm >= 0):
        raise ValueError("roughness and dose_ppm must be zero or more, and the other values more than zero")
    reynolds, relative = velocity * diameter / viscosity, roughness / diameter
    stress_scale = density * (viscosity / diameter) ** 2
    baseline = _in_any_regime(reynolds, lambda r: -(8**0.5) * 2 * math.log10(relative / 3.7 + 2.51 / (8**0.5 * r)))
    untreated = _wall_law(reynolds, relative, stress_scale, 0.0)
    if supported:
        reduction = _supported(baseline * density * velocity**2 / 8, diameter, roughness, density, viscosity, dose_ppm)
        return max(baseline, untreated) * (1 - reduction / 100 if reynolds >= 4000 else 1.0)
    if not dose_ppm:
        return baseline
    asymptote = _in_any_regime(reynolds, lambda r: 2**0.5 * (19 * math.log10(2**0.5 * r) - 32.4))
    treated = max(_wall_law(reynolds, relative, stress_scale, dose_ppm), min(asymptote, untreated))
    stress = treated * density * velocity**2 / 8
    least, most = (_interpolated([DOSES], ends, [dose_ppm]) for ends in TESTED_STRESS)
    beyond = {
        "the dose": not 0.9 * DOSES[1] <= dose_ppm <= DOSES[-1],
        "the wall stress": not least / 1.1 <= stress <= 1.1 * most,
        "the roughness, in wall units": roughness * math.sqrt(stress / density) / viscosity > TESTED_ROUGHNESS,
        "a Reynolds number below 4000 (viscosity is in m2/s)": reynolds < 4000,
    }
    if any(beyond.values()):
        warnings.warn("Outside the tests: " + ", ".join(name for name in beyond if beyond[name]), stacklevel=2)
    return baseline * treated / untreated


def _supported(untreated_stress, diameter, roughness, density, viscosity, dose):
    """Return the drag reduction, in percent, that the tests support."""
    is_its_pipe = math.isclose(diameter, LINE["diameter"], rel_tol=0.03) and roughness <= 1.05 * LINE["roughness"]
    if not is_its_pipe or not math.isclose(density, LINE["density"], rel_tol=0.03):
        raise ValueError(f"the supported figure is for the pipeline {LINE}. Export again for another.")
    at = [viscosity, untreated_stress, dose]
    if not dose:
        return 0.0
    if not SUPPORTED:
        warnings.warn("The supported figure is withheld, so no drag reduction is taken", stacklevel=3)
        return 0.0
    if not all(0.999 * SUPPORTED_AT[axis][0] <= at[axis] <= 1.001 * SUPPORTED_AT[axis][-1] for axis in (0, 1)):
        warnings.warn("Outside SUPPORTED_AT in viscosity or stress, so no drag reduction is taken", stacklevel=3)
        return 0.0
    if dose > DOSES[-1]:
        warnings.warn("Outside the tests: the dose", stacklevel=3)
    return _interpolated(SUPPORTED_AT, SUPPORTED, at)


def _wall_law(reynolds, relative, stress_scale, dose):
    terms = {name: _cubic(DOSES, by_dose, min(dose, DOSES[-1]))[0] for name, by_dose in TERMS.items()}
    kappa, k3, log_gain = terms.get("kappa", 0.4), terms["k3"], _log_gain(terms)

    def velocity_ratio(r):
        gain = math.exp(log_gain(math.log(stress_scale * r * r)))
        k2 = math.exp(terms["ln_k2_ratio"]) * gain ** terms["k2_power"]
        return (math.log(kappa * 28 * gain / (1 + k2 * max(0.0, relative * r - k3)) * r) - 137 / 60) / kappa

    return _in_any_regime(reynolds, velocity_ratio, k3 / relative if relative else 0.0)


def _log_gain(terms):
    """Return ln(k1/28) as a function of ln(wall stress in Pa)."""
    if "exponent" in terms:
        return lambda log_stress: terms["exponent"] * max(0.0, log_stress - terms["ln_onset"])
    if not KNOTS:
        return lambda log_stress: math.log(terms["k1"] / 28)
    values = [terms[f"knot{place}"] - math.log(28) for place in range(len(KNOTS))]
    slopes = [sum(weight * values[place] for place, weight in enumerate(row)) for row in KNOT_SLOPES]
    nodes = [(value, slopes[place]) for place, value in enumerate(values)]

    def along_curve(log_stress):
        """Beyond the knots a fall goes on, down to no effect, and a rise stops."""
        within = min(max(log_stress, KNOTS[0]), KNOTS[-1])
        value, slope = _cubic(KNOTS, nodes, within)
        return max(value + min(slope * (log_stress - within), 0.0), min(value, 0.0))

    return along_curve


def _in_any_regime(reynolds, velocity_ratio, kink=0.0):
    """Return the friction factor of a law that gives V/u* from r = u*d/viscosity. Of several, take the smoothest."""
    if reynolds < 2320:
        return 64 / reynolds
    turbulent = max(reynolds, 4000.0)
    low, high = turbulent / 1000, turbulent
    if low < kink < high:
        low, high = (low, kink) if kink * velocity_ratio(kink) >= turbulent else (kink, high)
    for _ in range(42):
        r = math.sqrt(low * high)
        low, high = (low, r) if r * velocity_ratio(r) >= turbulent else (r, high)
    share = min(math.log(reynolds / 2320) / math.log(4000 / 2320), 1.0)
    return (64 / 2320) ** (1 - share) * (8 * (high / turbulent) ** 2) ** share


def _step(points, at):
    """Return the place of the step that holds a value, and how far along it the value lies."""
    place = sum(point <= at for point in points[1:-1])
    return place, min(max((at - points[place]) / (points[place + 1] - points[place]), 0.0), 1.0)


def _cubic(points, nodes, at):
    """Return the value and the slope of the cubic through each point's (value, slope)."""
    place, t = _step(points, at)
    (start, first), (end, last), width = nodes[place], nodes[place + 1], points[place + 1] - points[place]
    chord = (end - start) / width
    square, cube = 3 * chord - 2 * first - last, first + last - 2 * chord
    return start + width * t * (first + t * (square + t * cube)), first + t * (2 * square + 3 * t * cube)


def _interpolated(axes, table, at):
    if not axes:
        return table
    place, t = _step(axes[0], at[0])
    below, above = (_interpolated(axes[1:], part, at[1:]) for part in table[place : place + 2])
    return below + t * (above - below)
