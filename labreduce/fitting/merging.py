"""The fits of several temperatures or oils as one set of results."""

from collections.abc import Sequence

import numpy as np
import pandas as pd

from labreduce.core.constants import ZERO_CELSIUS
from labreduce.core.messages import Key, Message
from labreduce.findings.kind import Finding
from labreduce.findings.pipes import CONDITIONS_UNMATCHED
from labreduce.fitting.conditions import Conditions
from labreduce.formats.campaign import Pipeline
from labreduce.formats.parameters import ConditionsRecord, Parameters
from labreduce.formats.point_table import SHOWN
from labreduce.transfer.conditions import matching
from labreduce.transfer.curves import Curves


def common_stress(fitted: Sequence[Parameters]) -> float:
    """Return the middle of the wall stresses that all the parts reach, or of the gap between them."""
    least, most = np.array([each.tested.wall_stress_pa for each in fitted]).T
    return float(np.sqrt(least.max() * most.min()))


def weakest_first(fitted: Sequence[Parameters]) -> list[int]:
    """Rank by k1 at one stress, over the doses that all share if there are any."""
    tested = [set(each.doses[1:]) for each in fitted]
    doses = np.array(sorted(set.intersection(*tested) or set.union(*tested)))
    strengths = [Curves.of(each).log_k1(doses, common_stress(fitted)).mean() for each in fitted]
    return np.argsort(strengths, kind="stable").tolist()


def merged_parameters(
    parts: Sequence[Conditions], fitted: Sequence[Parameters], why: Sequence[Finding], pipes: Sequence[Pipeline]
) -> tuple[Parameters, int]:
    """Return parameters that hold every part, and the place of the one whose coefficients head them.

    That is the first pipeline's, or else the weakest. The parts come with the weakest first.
    """
    records = [
        ConditionsRecord(
            label=part.label,
            oil=part.oil,
            temperature_c=round(part.temperature - ZERO_CELSIUS, 1) if np.isfinite(part.temperature) else None,
            viscosity_cst=float(f"{1e6 * part.viscosity:.4g}"),
            density_kg_m3=round(part.density, 1),
            parameters=own.model_copy(
                update={"inputs": [], "readings": [], "pipelines": [], "endurance": [], "dissolution": []}
            ),
        )
        for part, own in zip(parts, fitted, strict=True)
    ]
    findings = [*why, *(finding for finding in fitted[0].findings if _in_all(finding, fitted))]
    findings += [
        finding.led_by(f"Of the runs {part.label}:")
        for part, own in zip(parts, fitted, strict=True)
        for finding in own.findings
        if not _in_all(finding, fitted)
    ]
    shared = {"conditions": records, "findings": findings}
    head = matching(fitted[0].model_copy(update=shared), pipes[0])[0] if pipes else 0
    return fitted[head].model_copy(update=shared | {"conditions_shown": parts[head].label}), head


def _in_all(finding: Finding, fitted: Sequence[Parameters]) -> bool:
    return all(finding in each.findings for each in fitted)


def merged_points(parts: Sequence[Conditions], tables: Sequence[pd.DataFrame]) -> pd.DataFrame:
    """Take each point's row from the fit that it belongs to. A blank that several borrow comes from one of them."""
    source, labels = np.zeros(len(tables[0]), dtype=int), np.full(len(tables[0]), "", dtype=object)
    for place, part in enumerate(parts):
        source[part.rows] = place
    for place, part in enumerate(parts):
        source[part.own], labels[part.own] = place, part.label
    table = pd.concat([table[source == place] for place, table in enumerate(tables)]).sort_index()
    table.insert(len(SHOWN), "conditions", labels)
    return table


def unmatched_finding(parameters: Parameters, pipe: Pipeline, places: Sequence[int]) -> Finding:
    records = [parameters.conditions[place] for place in places]
    temperatures = [record.temperature_c for record in records if record.temperature_c is not None]
    if pipe.temperature is None and temperatures and np.ptp(temperatures) > 2:
        remedy = Message("State the pipeline's temperature, as {key}.", key=Key("pipeline", "temperature", "10 C"))
    else:
        remedy = Message("Test in the pipeline's own oil, at its temperature.")
    return CONDITIONS_UNMATCHED.found(
        "No one set of runs matches {pipeline!q}, so it is predicted from the weakest that may, those {conditions}.",
        "{advice}",
        pipeline=pipe.name,
        conditions=records[0].label,
        advice=remedy,
    )
