"""Batches or products side by side in one pipe."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path

import pandas as pd

from labreduce.batch.reference import file_of_reference, is_campaign
from labreduce.core.errors import LabreduceError
from labreduce.formats.campaign import Pipeline
from labreduce.formats.parameters import Parameters, load_parameters
from labreduce.register.folder import CAMPAIGN, PARAMETERS
from labreduce.register.results import current_parameters
from labreduce.tasks.tender import Tender, tender
from labreduce.transfer.compare import Difference, differences, shared_doses
from labreduce.transfer.pipes import Season, Seasons
from labreduce.transfer.predict import predict
from labreduce.transfer.target import DoseNeeded, dose_for


@dataclass(frozen=True, eq=False)
class Comparison:
    """The mappings are by each product's label."""

    products: Mapping[str, Parameters]
    pipe: Pipeline
    doses: Sequence[float]
    predictions: Mapping[str, pd.DataFrame]
    differences: list[Difference]
    target: float | None
    needed: Mapping[str, DoseNeeded]  # empty without a target
    tender: Tender | None = None  # with a target
    seasons: Seasons | None = None


def load_products(files: Sequence[Path]) -> dict[str, Parameters]:
    """Return each file's parameters under a label of its own. A test stands for its result as its files now are."""
    files = [file_of_reference(file) if (file / CAMPAIGN).is_file() else file for file in files]
    loaded = [current_parameters(file) if is_campaign(file) else load_parameters(file) for file in files]
    for file, parameters in zip(files, loaded, strict=True):
        if len(parameters.doses) == 1:
            raise LabreduceError("it holds only a blank.", "Compare campaigns that tested an additive.", file=file)
    return dict(zip(_labels(files, loaded), loaded, strict=True))


def compare(
    products: Mapping[str, Parameters],
    pipe: Pipeline,
    doses: Sequence[float] | None = None,
    target: float | None = None,
    seasons: Seasons | None = None,
) -> Comparison:
    """Compare at these doses, or else at the tested ones that lie within the range of every product.

    With a target, the products are costed: over the seasons if there are any, and else in the pipe.
    """
    doses = doses or shared_doses(list(products.values()))
    predictions = {name: predict(each, [(pipe, dose) for dose in doses]) for name, each in products.items()}
    needed = {} if target is None else {name: dose_for(each, pipe, target) for name, each in products.items()}
    year = seasons.seasons if seasons else [Season(pipe, days=1.0)]
    return Comparison(
        products=products,
        pipe=pipe,
        doses=doses,
        predictions=predictions,
        differences=differences(products, pipe, doses),
        target=target,
        needed=needed,
        tender=None if target is None else tender(products, year, target),
        seasons=seasons,
    )


def _labels(files: Sequence[Path], loaded: list[Parameters]) -> list[str]:
    """Name each by its additive and batch, or failing that by its file."""
    names = [" ".join(filter(None, [each.additive.name, each.additive.batch])) for each in loaded]
    places = [file.resolve().parent.name if file.name in (PARAMETERS, CAMPAIGN) else file.stem for file in files]
    for labels in (names, [f"{name} ({place})" for name, place in zip(names, places, strict=True)]):
        if len(set(labels)) == len(labels):
            return labels
    return [f"{name} ({number})" for number, name in enumerate(names, 1)]
