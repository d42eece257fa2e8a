"""Runs of a smooth pipe loop with a known k1, made without any of the package's code."""

import numpy as np
import pandas as pd

import labreduce

BORE, LENGTH, DENSITY, VISCOSITY = 0.02, 4.0, 830.0, 3e-6
K1 = {0: 28.0, 10: 190.0, 25: 380.0}
FLOWS = (30.0, 42.0, 55.0, 70.0, 88.0, 110.0)  # L/min
HEADINGS = ["Time [s]", "Flow [L/min]", "dP [kPa]"]
RIG = 'name = "loop"\nkind = "pipe-loop"\ndiameter = "20 mm"\nlength = "4 m"\n'
FLUID = '[fluid]\ndensity = "830 kg/m3"\nviscosity = "3 cSt"\n'


def pressure_drop(flow, dose):
    """Return kPa at a flow in L/min, from U⁺ = [ln(0.4·k1·R) − 137/60]/0.4 with R = Re/U⁺."""
    velocity = np.asarray(flow) / 60000 / (np.pi * BORE**2 / 4)
    reynolds, ratio = np.maximum(velocity * BORE / VISCOSITY, 2000), 20.0
    for _ in range(15):
        ratio = (np.log(0.4 * K1[dose] * reynolds / ratio) - 137 / 60) / 0.4
    return 8 / ratio**2 * LENGTH / BORE * DENSITY * velocity**2 / 2 / 1000


def sweep(
    dose, flows=FLOWS, *, rate=1.0, hold=30.0, ramp=4.0, rest=(20.0, 0.0), lag=0.0, noise=0.003, zero=0.4, seed=0
):
    """Return time, flow and pressure drop. The pressure follows with a time constant of ``lag`` seconds."""
    corners, levels = ([0.0, rest[0]], [0.0, 0.0]) if rest[0] else ([-ramp], [flows[0]])
    for flow, length in [*((flow, hold) for flow in flows), *[(0.0, rest[1])] * bool(rest[1])]:
        corners += [corners[-1] + ramp, corners[-1] + ramp + length]
        levels += [flow, flow]
    time = np.arange(0, corners[-1], 1 / rate)
    flow = np.interp(time, corners, levels)
    drop = pressure_drop(flow, dose)
    if lag:
        drop = pd.Series(drop).ewm(alpha=1 - np.exp(-1 / rate / lag), adjust=False).mean().to_numpy()
    scatter = noise * np.random.default_rng([seed, dose]).standard_normal((3, len(time)))
    return time, flow * (1 + scatter[0]), drop * (1 + scatter[1]) + zero + 3 * scatter[2]


def as_csv(columns, headings=HEADINGS):
    return pd.DataFrame(dict(zip(headings, columns, strict=True))).to_csv(index=False, float_format="%.14g")


def reduce_logs(folder, logs, *, rig=RIG, run="", fluid=FLUID):
    """Reduce a campaign of these logs, given as text or bytes by file name."""
    for name, content in logs.items():
        (folder / name).write_bytes(content.encode() if isinstance(content, str) else content)
    (folder / "rig.toml").write_text(rig, encoding="utf-8")
    runs = "".join(f'[[run]]\nrig = "rig.toml"\nlog = "{name}"\n{run}\n' for name in logs)
    (folder / "campaign.toml").write_text(fluid + runs, encoding="utf-8")
    return labreduce.reduce(folder / "campaign.toml")


def reduce_pair(folder, make, **settings):
    """Reduce a blank and a run at 10 ppm, each written by ``make(dose)``."""
    return reduce_logs(folder, {f"run_{dose}ppm.log": make(dose) for dose in (0, 10)}, **settings)


def k1_of(result, dose=10):
    return result.coefficients.set_index("dose_ppm").k1[dose]
