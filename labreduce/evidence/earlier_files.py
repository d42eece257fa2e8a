"""The evidence in a parameters.json that lists none, because an earlier version or a person wrote it.

Such a file gives k1 by dose and wall stress, but not the rig's own percentage or roughness at each point. What is not
known is taken at its worst: the points count as smooth, as run at the greatest Reynolds number, and as lower bounds.
"""

from collections.abc import Iterator

import numpy as np

from labreduce.evidence.measured import slip_of
from labreduce.findings.additive import K1_DRIFTS
from labreduce.formats.parameters import Coefficients, EvidencePoint, EvidenceRecord, Parameters
from labreduce.physics.reference import colebrook
from labreduce.physics.wall import K1_UNTREATED, KAPPA, Wall

_FILL_ALLOWANCE = 0.45  # in slip: two assumed fills, at 97.5 %, where U⁺ is about 32
_USUAL_GREATEST_REYNOLDS = 1e5
# A disk's k1 was found as if only its turbulent ring were treated, on a law whose friction is two thirds of a real one.
_DISK_SHARE = 0.6
_RATIOS = np.geomspace(1.0, 0.02, 400)


def evidence_in(parameters: Parameters) -> list[EvidenceRecord]:
    if parameters.evidence is not None:
        return parameters.evidence
    reynolds = (parameters.tested.reynolds or (0.0, _USUAL_GREATEST_REYNOLDS))[1]
    velocity_ratio = float(np.sqrt(8 / colebrook(max(reynolds, 4000.0), 0.0)))
    slips, points = slip_of(_RATIOS, velocity_ratio, 0.0), []
    for row in parameters.coefficients[1:]:
        for stress, k1, least_k1 in _tested(parameters, row):
            ratio, worst = np.interp([_slip(parameters, row, each) for each in (k1, least_k1)], slips, _RATIOS)
            points.append(
                EvidencePoint(
                    dose_ppm=row.dose_ppm,
                    untreated_wall_stress_pa=stress / ratio,
                    velocity_ratio=velocity_ratio,
                    friction_ratio=ratio,
                    margin=max(np.log(worst / ratio), 0.0),
                    rotor_allowance=1 / _DISK_SHARE if _only_disks(parameters) else 1.0,
                )
            )
    return [EvidenceRecord(points=points)] if points else []


def _tested(parameters: Parameters, row: Coefficients) -> Iterator[tuple[float, float, float]]:
    """Yield each wall stress of a dose, with its k1 and the least that k1 may be."""
    if parameters.support is not None:
        for each in parameters.support:
            if each.dose_ppm == row.dose_ppm:
                yield each.wall_stress_pa, each.k1, each.k1_supported or K1_UNTREATED
        return
    overall = parameters.tested.wall_stress_pa or (None, None)
    least, most = row.wall_stress_min_pa or overall[0], row.wall_stress_max_pa or overall[1]
    drifts = any(finding.code == K1_DRIFTS.code for finding in parameters.findings)
    for stress in np.unique(np.geomspace(least, most, 12)) if least and most else ():
        k1 = row.k1
        if row.exponent is not None and parameters.onset_stress_pa:
            k1 = K1_UNTREATED * max(1.0, stress / parameters.onset_stress_pa) ** row.exponent
        low = k1 * row.k1_low / row.k1 * np.exp(-KAPPA * _FILL_ALLOWANCE) if row.k1_low and not drifts else 0.0
        yield float(stress), k1, max(low, K1_UNTREATED)


def _only_disks(parameters: Parameters) -> bool:
    return {rig.kind for rig in parameters.rigs} == {"disk"}


def _slip(parameters: Parameters, row: Coefficients, k1: float) -> float:
    """Return the slip that this k1 stands for, or what was left of it on the roughest wall tested."""
    blank, roughest = parameters.coefficients[0], (parameters.tested.roughness_reynolds or (0.0, 0.0))[1]
    treated = Wall(k1, row.k2 * k1 / row.k1, row.k3).coefficient(roughest, 1.0)
    on_rough = treated / Wall(blank.k1, blank.k2, blank.k3).coefficient(roughest, 1.0)
    slip = float(np.log(min(k1 / K1_UNTREATED, float(on_rough)))) / KAPPA
    return slip * _DISK_SHARE if _only_disks(parameters) else slip
