"""A campaign's evidence as it is saved: each set point's effect against its rig's blank, in the terms of the wall."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from labreduce.core.constants import ZERO_CELSIUS
from labreduce.evidence.along import SAME_BORE
from labreduce.fitting.effects.set_points import SetPointEffect
from labreduce.fitting.line_blank import untreated_periods
from labreduce.fitting.model import Model
from labreduce.fitting.observations import Observations
from labreduce.formats.campaign import Pipeline
from labreduce.formats.parameters import EvidencePoint, EvidenceRecord
from labreduce.physics import FloatArray
from labreduce.physics.reference import colebrook
from labreduce.rigs.base import Rig
from labreduce.rigs.field_trial import FieldTrial
from labreduce.rigs.rotary import AtWall, RotaryRig


def evidence_records(
    model: Model, points: Observations, effects: Sequence[SetPointEffect], pipes: Sequence[Pipeline]
) -> list[EvidenceRecord]:
    """Return a record for each pipe or rotor in each oil. Points whose wall stress is not known are no evidence."""
    log_friction, r = model.evaluate(points.untreated())
    roughness, by_source = model.roughness(points), dict[tuple[int, int], list[SetPointEffect]]()
    for effect in effects:
        if np.isfinite(points.stress_scale[effect.treated]).all():
            by_source.setdefault((effect.geometry, effect.oil), []).append(effect)
    records = []
    for own in by_source.values():
        rig, members = model.rigs[own[0].rig], np.array([effect.treated for effect in own])

        def means(values: FloatArray, members: np.ndarray = members) -> FloatArray:
            return np.where(members, values, 0.0).sum(axis=1) / members.sum(axis=1)

        ratio, reynolds = np.exp([effect.log_ratio for effect in own]), means(points.reynolds)
        if isinstance(rig, RotaryRig):
            stress = means(points.stress_scale * r**2 * model.factors(points))
            wall = rig.at_wall(reynolds, means(np.exp(log_friction)), ratio, stress)
            wall = replace(wall, roughness_reynolds=means(roughness * r))
        else:
            wall = _in_pipe(reynolds, _roughness(rig, means(roughness), pipes), means(points.stress_scale), ratio)
        record = _record(rig, points[members.sum(axis=0) > 0], own, wall)
        records.append(
            _of_trial(record, rig, points[points.rig == own[0].rig]) if isinstance(rig, FieldTrial) else record
        )
    return records


def _roughness(rig: Rig, as_fitted: FloatArray, pipes: Sequence[Pipeline]) -> FloatArray:
    """A trial that states no roughness ran in the campaign's pipeline of that bore, if there is one."""
    if isinstance(rig, FieldTrial) and not rig.stated_roughness:
        alike = [pipe.roughness / pipe.diameter for pipe in pipes if abs(pipe.diameter / rig.diameter - 1) < SAME_BORE]
        if alike:
            return np.full_like(as_fitted, min(alike))
    return as_fitted


def _in_pipe(reynolds: FloatArray, roughness: FloatArray, stress_scale: FloatArray, ratio: FloatArray) -> AtWall:
    """Take the untreated wall from Colebrook's law, as a pipeline's is, so that a gauge's gain cannot shift it."""
    velocity_ratio = np.sqrt(8 / colebrook(reynolds, roughness))
    r = reynolds / velocity_ratio
    return AtWall(stress_scale * r**2, velocity_ratio, ratio, np.ones_like(r), np.zeros(len(r), bool), roughness * r)


def _of_trial(record: EvidenceRecord, line: FieldTrial, points: Observations) -> EvidenceRecord:
    unclocked = points[np.array([row.dose > 0 and not row.is_from_history for row in points.rows])]
    hours = line.length * unclocked.length / (unclocked.reynolds * unclocked.viscosity) / 3600
    facts = {
        "trial_diameter_mm": _rounded(1e3 * line.diameter),
        "trial_length_km": _rounded(line.length / 1e3),
        "one_blank": untreated_periods(points) == 1,
        "filling_hours": _rounded(hours.max()) if hours.size else None,
    }
    return record.model_copy(update=facts)


def _record(rig: Rig, points: Observations, effects: Sequence[SetPointEffect], wall: AtWall) -> EvidenceRecord:
    fluid, temperature = points.fluids[points.fluid[0]], float(points.readings["temperature"].mean())
    slope = np.log(fluid.viscosity_at(temperature + 0.5) / fluid.viscosity_at(temperature - 0.5))
    # The margin is that of the whole reading, of which the wall's may be only a part.
    margins = np.array([each.margin * np.exp(each.log_ratio) for each in effects]) / wall.friction_ratio
    return EvidenceRecord(
        rig=rig.name,
        viscosity_cst=_rounded(1e6 * points.viscosity.mean()),
        density_kg_m3=_rounded(points.density.mean()),
        temperature_c=_rounded(temperature - ZERO_CELSIUS),
        viscosity_slope_per_k=_rounded(slope) or 0.0,
        points=[
            EvidencePoint.model_validate(
                {
                    "dose_ppm": effect.dose,
                    "untreated_wall_stress_pa": _rounded(wall.stress[place]),
                    "velocity_ratio": _rounded(wall.velocity_ratio[place]),
                    "roughness_reynolds": _rounded(np.broadcast_to(wall.roughness_reynolds, len(effects))[place]),
                    "friction_ratio": _rounded(wall.friction_ratio[place]),
                    "margin": _rounded(margins[place]),
                    "on_asymptote": effect.on_asymptote or bool(wall.is_lower_bound[place]),
                    "rotor_allowance": _rounded(wall.allowance[place]),
                    "lower_blank": _rounded(effect.other_blanks[0]),
                    "higher_blank": _rounded(effect.other_blanks[1]),
                }
            )
            for place, effect in enumerate(effects)
        ],
    )


def _rounded(value: float) -> float | None:
    return float(f"{value:.7g}") if np.isfinite(value) else None
