"""All that limits trust in a prediction, as the codes that go with it."""

import numpy as np

from labreduce.evidence.bounds import MATERIAL_POINTS, Evidence
from labreduce.evidence.gaps.dose import DoseBracket
from labreduce.findings import following, pipes
from labreduce.findings.kind import Kind
from labreduce.findings.logs import SYNTHETIC
from labreduce.formats.parameters import Parameters
from labreduce.physics import FloatArray, pipe
from labreduce.physics.flows import Flows
from labreduce.transfer.curves import Curves
from labreduce.transfer.friction import bare_friction, cautious_drag_reduction, drag_reduction, friction, least_friction

_NEAR_DOSE = 0.9


def flags(parameters: Parameters, dose: FloatArray, flows: Flows) -> list[list[str]]:
    """Return the codes for each flow."""
    curves = Curves.of(parameters)
    untreated, treated = (values[0] for values in friction(curves, dose, flows))
    reynolds = np.broadcast_to(flows.reynolds, treated.shape)
    acts = (dose > 0) & (reynolds >= pipe.LAMINAR_BELOW)
    # Just below the roughness kink a strong additive has a second, much rougher solution.
    wall = curves.wall(dose, flows.stress_scale)
    past_kink = wall.kink(flows.relative_roughness) * np.geomspace(1.001, 1.5, 24)[:, None, None]
    folds_back_to = (past_kink * pipe.velocity_ratio(past_kink, flows.relative_roughness, wall)).min(axis=0)[0]
    smooth = flows.relative_roughness * reynolds * np.sqrt(treated / 8) <= wall.k3[0]  # type: ignore[index]
    could_do_more = treated > 1.005 * least_friction(flows, untreated)
    raised = {
        pipes.LAMINAR: reynolds < pipe.LAMINAR_BELOW,
        pipes.TRANSITIONAL: (reynolds >= pipe.LAMINAR_BELOW) & (reynolds < pipe.TURBULENT_FROM),
        pipes.DOSE_EXTRAPOLATED: dose > parameters.doses[-1],
        **{kind: acts & rows for kind, rows in _untested(parameters, dose, flows, could_do_more).items()},
        pipes.BEYOND_VIRK: acts & (bare_friction(wall, flows)[0] < treated * (1 - 1e-9)),
        pipes.ROUGHNESS_THRESHOLD: acts & smooth & (folds_back_to < reynolds),
        pipes.NO_INTERVAL: acts & bool(parameters.no_interval_reason),
    }
    raised |= dict.fromkeys(following(parameters.findings), acts)
    if parameters.synthetic:
        raised[SYNTHETIC] = dose > 0
    return [[kind.code for kind, rows in raised.items() if rows[index]] for index in range(len(treated))]


def _untested(
    parameters: Parameters, dose: FloatArray, flows: Flows, could_do_more: np.ndarray
) -> dict[Kind, np.ndarray]:
    tested = np.array(parameters.doses[1:])
    if not tested.size:
        return {}
    evidence = Evidence.of(parameters)
    reach, bracket = evidence.reach(dose, flows), DoseBracket.of(tested, dose)
    near_neither = (_NEAR_DOSE * dose > tested[bracket.below]) & (dose < _NEAR_DOSE * tested[bracket.above])
    roughness_matters = reach.roughness_matters
    if not evidence.rigs:  # k1 was given, so there is only the wall law to ask
        predicted = drag_reduction(Curves.of(parameters), dose, flows)[0]
        roughness_matters = predicted - cautious_drag_reduction(parameters, dose, flows) > MATERIAL_POINTS
    return {
        pipes.DOSE_BELOW_TESTED: dose < _NEAR_DOSE * tested[0],
        pipes.DOSE_GAP: bracket.is_wide & near_neither,
        pipes.STRESS_EXTRAPOLATED: bool(evidence.rigs) & ~reach.stress,
        pipes.STRESS_UNKNOWN: np.array(not evidence.rigs),
        pipes.ASYMPTOTE_LIMITED: could_do_more & reach.only_lower_bound,
        pipes.TEMPERATURE_UNTESTED: evidence.temperature_untested(flows.temperature),
        pipes.ROUGHNESS_UNTESTED: roughness_matters,
    }
