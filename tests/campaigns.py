"""Synthetic campaigns for tests. Their readings come from tests.reference, not from the package."""

from math import pi, sqrt

import numpy as np

from tests import reference

DENSITY, VISCOSITY = 840.0, 4e-6
K1 = {0: 28.0, 5: 115.0, 10: 230.0, 20: 428.0}
FLUID = '[fluid]\ndensity = "840 kg/m3"\nviscosity = "4 cSt"\n'
TRUNK = """[[pipeline]]
name = "Trunk"
diameter = "700 mm"
length = "100 km"
roughness = "0.05 mm"
flow = "2500 m3/h"
density = "870 kg/m3"
viscosity = "15 cSt"
own_oil = true
"""
RIGS = {
    "loop": 'kind = "pipe-loop"\ndiameter = "25 mm"\nlength = "6 m"\n',
    "disk": 'kind = "disk"\nradius = "147 mm"\ngap = "6.3 mm"\n',
    "cell": 'kind = "coaxial"\ninner_radius = "90 mm"\nouter_radius = "100 mm"\nheight = "150 mm"\n',
}
GAPS = {"loop": 0.025, "disk": 0.0063, "cell": 0.01}
HEADERS = {"loop": "Flow [m3/s],Pressure drop [Pa]", "disk": "Speed [rad/s],Torque [Nm]"}
HEADERS["cell"] = HEADERS["disk"]
REYNOLDS = np.geomspace(7e3, 4e4, 6)


def reading(rig, reynolds, roughness=0.0, onset_pa=None, viscosity=VISCOSITY, **wall):
    """Return the drive and the response of a rig at this Reynolds number, in SI units."""
    gap = GAPS[rig]
    velocity = reynolds * viscosity / gap
    if onset_pa:
        wall["onset"] = sqrt(onset_pa / DENSITY) * gap / viscosity
    if rig == "loop":
        friction = 64 / reynolds if reynolds < 2320 else reference.darcy(reynolds, roughness / gap, **wall)
        return velocity * pi * gap**2 / 4, friction * 6 / gap * DENSITY * velocity**2 / 2
    if rig == "disk":
        return velocity / 0.147, reference.disk_torque(
            velocity / 0.147, 0.147, gap, DENSITY, viscosity, roughness, **wall
        )
    friction = reference.coaxial_cf(reynolds, 1 / 0.9, roughness / gap, **wall)
    return velocity / 0.1, pi * 0.09**2 * 0.15 * friction * DENSITY * velocity**2


class Lab:
    """A folder in which a test builds a campaign, a rig at a time."""

    def __init__(self, folder, seed=0):
        self.folder, self.runs, self.random = folder, "", np.random.default_rng(seed)
        folder.mkdir(exist_ok=True)

    def add(
        self,
        rig="loop",
        walls=K1,
        reynolds=REYNOLDS,
        factor=1.05,
        scatter=0.004,
        keys="",
        name=None,
        change=None,
        **truth,
    ):
        """Add a table of points for each dose. ``change(dose, rows)`` may spoil the rows in place."""
        name = name or rig
        self.write(f"{name}.toml", RIGS[rig] + keys)
        for dose, wall in walls.items():
            wall = wall if isinstance(wall, dict) else {"k1": wall}
            rows = np.array([reading(rig, value, **truth, **wall) for value in reynolds])
            rows[:, 1] *= factor * np.exp(self.random.normal(0, scatter, len(rows)))
            if change:
                change(dose, rows)
            self.log(name, f"{name}_{dose}.csv", HEADERS[rig], rows, f"dose = {dose}")
        return self

    def log(self, rig, file, header, rows, keys):
        self.write(file, "\n".join([header, *(",".join(f"{value:.9g}" for value in row) for row in rows), ""]))
        self.runs += f'[[run]]\nrig = "{rig}.toml"\nlog = "{file}"\n{keys}\n'

    def write(self, file, text):
        (self.folder / file).write_text(text, encoding="utf-8")
        return self.folder / file

    def campaign(self, more="", fluid=FLUID, pipeline=TRUNK):
        return self.write("campaign.toml", f"{more}\n{fluid}{pipeline}{self.runs}")


def codes(result):
    return {finding.code for finding in result.findings}


def message(result, code):
    return next(finding.message for finding in result.findings if finding.code == code)
