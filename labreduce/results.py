"""What a reduction gives."""

from dataclasses import dataclass, field
from os import PathLike
from pathlib import Path

import pandas as pd

from labreduce.campaign import Campaign
from labreduce.fitting.endurance import Endurance
from labreduce.fitting.estimate import Fit
from labreduce.fitting.points import RunPoints
from labreduce.parameters import Finding, Parameters


@dataclass(frozen=True)
class Workings:
    """What a report shows beyond the results. Only the package itself reads it, so it is free to change."""

    campaign: Campaign
    fit: Fit
    runs: list[RunPoints]
    endurance: list[Endurance]


@dataclass(frozen=True, eq=False)
class Result:
    """A reduced campaign. The tables have the columns of points.csv, parameters.json and predictions.csv."""

    parameters: Parameters
    points: pd.DataFrame
    predictions: pd.DataFrame
    _workings: Workings = field(repr=False)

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
        from labreduce.reports.qualification import write_results  # plotting and typesetting are slow to load

        return write_results(self, Path(folder))
