"""The equations once more, one number at a time and with scipy's own solvers. It shares no code with the package."""

from math import exp, log, pi, sqrt

from scipy.integrate import quad
from scipy.optimize import brentq


def _wall(r, roughness, k1, k2, k3, onset=None, exponent=0.0):
    """Return K at friction Reynolds number r. In the shear model, onset is the r at which k1 starts to grow."""
    k1 = k1 * max(1.0, r / onset) ** (2 * exponent) if onset else k1
    k2 = 0.31 * k1 / 28 if k2 is None else k2
    return k1 / (1 + k2 * max(0.0, roughness * r - k3))


def _solve(velocity_ratio, reynolds, kink=None):
    """Return the smallest r with r·U⁺(r) = Re."""
    low, high = reynolds / 300, reynolds / 1.5
    if kink and low < kink < high:
        low, high = (low, kink) if kink * velocity_ratio(kink) >= reynolds else (kink, high)
    return brentq(lambda r: r * velocity_ratio(r) - reynolds, low, high, xtol=1e-300, rtol=1e-15)


def darcy(reynolds, roughness=0.0, k1=28.0, k2=None, k3=4.9, kappa=0.4, **shear):
    def ratio(r):
        return (log(kappa * _wall(r, roughness, k1, k2, k3, **shear) * r) - 137 / 60) / kappa

    return 8 * (_solve(ratio, reynolds, roughness and k3 / roughness) / reynolds) ** 2


def plane_cf(reynolds, roughness=0.0, k1=28.0, k2=None, k3=4.9, kappa=0.4, **shear):
    def ratio(r):
        return 2 / kappa * log(1 + kappa * _wall(r, roughness, k1, k2, k3, **shear) * r / 2)

    return 2 * (_solve(ratio, reynolds, roughness and k3 / roughness) / reynolds) ** 2


def disk_torque(speed, radius, gap, density, viscosity, roughness=0.0, **wall):
    edge = min(3000 * viscosity / (speed * gap), radius)
    laminar = 2 * viscosity / (speed * gap) * edge**4 / 4
    ring = quad(
        lambda r: plane_cf(speed * r * gap / viscosity, roughness / gap, **wall) * r**4, edge, radius, epsrel=1e-8
    )
    return 2 * pi * density * speed**2 * (laminar + ring[0])


def coaxial_cf(reynolds, alpha, roughness=0.0, k1=28.0, k2=None, k3=4.9, kappa=0.4, **shear):
    def ratio(r):
        a = 2 * (alpha - 1) / (kappa * _wall(r, roughness, k1, k2, k3, **shear) * r)
        b = 2 * (alpha - 1) / (kappa * _wall(r / alpha, roughness, k1, k2, k3, **shear) * r)
        c1, c2 = a - 1, alpha**2 * (1 + b)
        m = (c2 - c1) / (c1 + c2)
        return alpha / kappa * (log(a * m) / c1 - log(b * m) / c2)

    return 2 * (_solve(ratio, reynolds) / reynolds) ** 2


def virk(reynolds):
    return 4 / exp(2 * brentq(lambda y: exp(y) - 19 * log(reynolds / exp(y), 10) + 32.4, 0, 6))


def trunk_drag_reduction(roughness=0.05e-3, onset_pa=None, **wall):
    """In percent, for 2500 m³/h of oil of 15 cSt and 870 kg/m³ in a bore of 700 mm."""
    reynolds = 4 * 2500 / 3600 / (pi * 0.7 * 15e-6)
    if onset_pa:
        wall["onset"] = sqrt(onset_pa / 870) * 0.7 / 15e-6
    return 100 * (1 - darcy(reynolds, roughness / 0.7, **wall) / darcy(reynolds, roughness / 0.7))
