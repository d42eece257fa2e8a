"""What ``fit`` and ``reduce`` return."""

from dataclasses import dataclass
from functools import cached_property
from html import escape
from os import PathLike
from pathlib import Path

import pandas as pd
from lmfit.minimizer import MinimizerResult

from labreduce.core.arguments import path_from
from labreduce.findings.kind import Finding
from labreduce.fitting.analysis import Fitted
from labreduce.formats.parameters import Parameters
from labreduce.reduction import Reduction

_MOST_WARNINGS = 4


@dataclass(frozen=True, eq=False, repr=False)
class Result:
    """Fitted wall coefficients, with the points that they rest on.

    ``parameters`` is parameters.json, with its keys as attributes. ``points`` is points.csv, with each row's residual.
    ``predictions`` is predictions.csv, and is empty after ``fit``, which knows no pipeline.
    """

    parameters: Parameters
    points: pd.DataFrame
    predictions: pd.DataFrame
    _reduction: Reduction
    _fitted: Fitted | None = None  # after ``fit``, to be recorded afresh for each pipeline

    @property
    def coefficients(self) -> pd.DataFrame:
        """k1, k2 and k3 by dose, with the ends of their 95 % intervals. An assumed or a held value has no interval.

        Where k1 follows wall stress, k1 and k2 are those at ``parameters.reference_stress_pa``. For a pipeline's own,
        see the columns ``k1``, ``k2`` and ``k3`` of ``predict``.
        """
        table = pd.DataFrame(self.parameters.coefficient_rows())
        return table.astype({name: float for name in table if name not in ("roughness_terms", "points")})

    @property
    def findings(self) -> list[Finding]:
        """Each has a ``code``, a ``severity``, a ``message`` and the ``values`` in it. Warnings come first."""
        return list(self.parameters.findings)

    @cached_property
    def minimizer_result(self) -> MinimizerResult:
        """lmfit's own result for the treated points, in terms such as ``ln_k1_10ppm``.

        Its covariance takes each rig's blank as exact, so its errors are too small. Those of ``coefficients`` allow
        for the blank.
        """
        return self._reduction.fit.minimizer_result()

    def write(self, folder: str | PathLike[str]) -> list[Path]:
        """Write parameters.json, the tables and the reports, and return their paths. It writes all or none.

        After ``fit`` the report is of the coefficients. For one with pipelines and verdicts, ``reduce`` a campaign.
        """
        from labreduce.reports.qualification.document import write_results  # plotting and typesetting are slow to load

        return write_results(self._reduction, path_from("folder", folder))

    def __repr__(self) -> str:
        return "\n".join([self._heading(), self._table().to_string(index=False), *self._notes()])

    def _repr_html_(self) -> str:
        notes = "".join(f"<div>{escape(note)}</div>" for note in self._notes())
        return f"<div>{escape(self._heading())}</div>{self._table().to_html(index=False)}{notes}"

    def _heading(self) -> str:
        parameters = self.parameters
        words = [f"{parameters.model} model", f"{self.points.used.sum()} of {len(self.points)} points"]
        words += [f"runs {parameters.conditions_shown}"] if parameters.conditions_shown else []
        words += [f"k1 and k2 at {parameters.reference_stress_pa:.3g} Pa"] if parameters.reference_stress_pa else []
        return "Wall coefficients: " + ", ".join(words + ["synthetic data"] * parameters.synthetic)

    def _table(self) -> pd.DataFrame:
        def shown(row: dict, name: str) -> str:
            value, low, high = (row[name + end] for end in ("", "_low", "_high"))
            form = ".0f" if value >= 100 else ".3g"
            if low is not None and low < high:
                return f"{value:{form}} ({low:{form}} to {high:{form}})"
            is_assumed = name != "k1" and row["dose_ppm"] and row["roughness_terms"] == "assumed"
            return f"{value:{form}}{' (held)' if name in self.parameters.held else ' (assumed)' if is_assumed else ''}"

        rows = self.parameters.coefficient_rows()
        columns = {name: [shown(row, name) for row in rows] for name in ("k1", "k2", "k3")}
        return pd.DataFrame({"dose_ppm": [f"{dose:g}" for dose in self.parameters.doses], **columns})

    def _notes(self) -> list[str]:
        verdicts = dict.fromkeys(record.verdict for record in self.parameters.requirements)
        warnings = list(dict.fromkeys(each.code for each in self.findings if each.severity == "warning"))
        more = f" and {len(warnings) - _MOST_WARNINGS} more" if len(warnings) > _MOST_WARNINGS else ""
        notes = [f"Verdicts: {', '.join(verdicts)}"] if verdicts else []
        return [*notes, f"Warnings: {', '.join(warnings[:_MOST_WARNINGS]) or 'none'}{more}"]
