"""The dose that is at work along a pipeline, as the additive dissolves and then decays."""

from dataclasses import dataclass
from typing import Self

import numpy as np

from labreduce.formats.campaign import Pipeline
from labreduce.formats.parameters import EvidenceRecord, Parameters
from labreduce.physics import FloatArray
from labreduce.physics.decay import DECAY_DISTANCE, Decay
from labreduce.physics.dissolving import dissolved_share

SAME_BORE = 0.03
_NEARLY_THE_LENGTH = 0.9
# Shares of the length, closer together at the start, where the additive dissolves.
_EDGES = np.linspace(0.0, 1.0, 25) ** 2
_PLACES, _WEIGHTS = (_EDGES[:-1] + _EDGES[1:]) / 2, np.diff(_EDGES)


def trials_in(parameters: Parameters, pipe: Pipeline) -> list[EvidenceRecord]:
    """Return the field trials that ran in a line of this bore."""
    return [each for each in parameters.evidence or () if _has_its_bore(each, pipe)]


def measured_dissolving_time(parameters: Parameters) -> float | None:
    return max(filter(None, (each.time_to_dissolve_s for each in parameters.dissolution)), default=None)


def _has_its_bore(record: EvidenceRecord, pipe: Pipeline) -> bool:
    return abs((record.trial_diameter_mm or 0.0) / (1000 * pipe.diameter) - 1) < SAME_BORE


@dataclass(frozen=True)
class AlongLine:
    pipe: Pipeline
    dissolving_time: float | None  # three time constants

    @classmethod
    def of(cls, parameters: Parameters, pipe: Pipeline) -> Self:
        is_unstated = pipe.dissolving_time is None and pipe.length
        return cls(pipe, measured_dissolving_time(parameters) if is_unstated else pipe.dissolving_time)

    def is_trial_of_whole_line(self, record: EvidenceRecord) -> bool:
        """Such a trial has met both dissolving and decay, so neither is charged on its points again."""
        is_long_enough = 1000 * (record.trial_length_km or 0.0) >= _NEARLY_THE_LENGTH * (self.pipe.length or np.inf)
        return is_long_enough and _has_its_bore(record, self.pipe)

    @property
    def has_mean(self) -> bool:
        return self.dissolving_time is not None or self.pipe.decay is not None

    def doses(self, injected: FloatArray) -> FloatArray:
        """Return the dissolved dose that is left at each place, along a new last axis."""
        pipe, dose = self.pipe, np.repeat(injected[..., None], len(_PLACES), axis=-1)
        if pipe.length is None:
            return dose
        distance = pipe.length * _PLACES
        if stated := pipe.decay:
            exposure = DECAY_DISTANCE / (stated.diameter or pipe.diameter)
            decay = Decay.from_loss(stated.loss_per_100_km, exposure, stated.order, stated.dose or 0.0)
            dose = decay.remaining(dose, distance / pipe.diameter)
        if self.dissolving_time:
            dose = dose * dissolved_share(distance / pipe.velocity, self.dissolving_time)
        return dose

    @staticmethod
    def mean(at_places: FloatArray) -> FloatArray:
        return at_places.reshape(-1, len(_PLACES)) @ _WEIGHTS
