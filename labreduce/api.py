"""The main job as Python programs see it."""

from dataclasses import dataclass, field
from os import PathLike
from pathlib import Path

import pandas as pd

from labreduce.findings.kind import Finding
from labreduce.formats.parameters import Parameters
from labreduce.reduction import Reduction
from labreduce.tasks.reduce import reduce_file


@dataclass(frozen=True, eq=False)
class Result:
    """A reduced campaign. The tables have the columns of points.csv, parameters.json and predictions.csv."""

    parameters: Parameters
    points: pd.DataFrame
    predictions: pd.DataFrame
    _reduction: Reduction = field(repr=False)

    @property
    def coefficients(self) -> pd.DataFrame:
        table = pd.DataFrame(self.parameters.coefficient_rows())
        return table.astype({name: float for name in table if name not in ("roughness_terms", "points")})

    @property
    def findings(self) -> list[Finding]:
        """Each has a ``code``, a ``severity`` and a ``message``; warnings come first."""
        return list(self.parameters.findings)

    def write(self, folder: str | PathLike[str]) -> list[Path]:
        """Write parameters.json, the tables and the reports, and return their paths. It writes all or none."""
        from labreduce.reports.qualification.document import write_results  # plotting and typesetting are slow to load

        return write_results(self._reduction, Path(folder))


def reduce(campaign: str | PathLike[str]) -> Result:
    """Reduce the campaign that a TOML file describes. Nothing is written. Bad input raises ``LabreduceError``."""
    reduction = reduce_file(Path(campaign))
    return Result(reduction.parameters, reduction.points, reduction.predictions, reduction)
