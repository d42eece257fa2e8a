"""Each rig with each fluid that a campaign puts in it, at as few temperatures as the pipelines allow."""

from labreduce.core.constants import ROOM, ZERO_CELSIUS
from labreduce.evidence.along import SAME_BORE
from labreduce.evidence.bounds import FARTHEST_TEMPERATURE
from labreduce.formats.campaign import Campaign, Pipeline
from labreduce.formats.fluids import Fluid
from labreduce.formats.parameters import Parameters
from labreduce.planning.filled_rig import FilledRig
from labreduce.reduction import Reduction
from labreduce.rigs.base import Rig
from labreduce.rigs.field_trial import FieldTrial

OWN_OIL_NAME = "The pipeline's oil"
TRIAL_LENGTH = 50e3  # of the leg for which readings are expected, where the pipeline states none
_NEAR_ENOUGH = FARTHEST_TEMPERATURE - 3.0  # kelvin; the rest is left for the rig's own drift


def tested_temperatures(parameters: Parameters | None) -> list[float]:
    """Return the temperatures at which the tests ran, to the degree; a room's if that is not known."""
    if parameters is None:
        return [ROOM]
    parts = [each.parameters for each in parameters.conditions] or [parameters]
    ranges = [part.tested.temperature_c for part in parts if part.tested.temperature_c]
    return [ZERO_CELSIUS + round(sum(ends) / 2) for ends in ranges] or [ROOM]


def oil_of(line: Pipeline) -> Fluid:
    properties = {"density": f"{line.density!r} kg/m3", "viscosity": f"{line.kinematic_viscosity!r} m2/s"}
    return Fluid.model_validate({"name": OWN_OIL_NAME, **properties})


class SetUps:
    def __init__(self, campaign: Campaign, temperatures: list[float], calibration: Reduction | None) -> None:
        self._campaign, self._temperatures, self._made = campaign, list(temperatures), list[FilledRig]()
        self._calibrated: dict[str, tuple[Rig, float]] = {}
        if calibration:
            factors = {rig.name: rig.factor for rig in calibration.parameters.rigs}
            self._calibrated = {rig.name: (rig, factors.get(rig.name, 1.0)) for rig in calibration.fit.model.rigs}

    def for_line(self, line: Pipeline) -> list[FilledRig]:
        """Where the campaign names no fluid, the pipeline's own oil is taken."""
        temperature = self._temperature(line)
        fallback = self._campaign.settings.fluid or oil_of(line)
        filled_rigs = (self._filled(rig, fluid or fallback, temperature) for rig, fluid in self._campaign.set_ups)
        return list(dict.fromkeys(filled_rigs))

    def in_own_oil(self, line: Pipeline) -> list[FilledRig]:
        """Return the laboratory's rigs, filled with the pipeline's oil."""
        rigs = [rig for rig, _ in self._campaign.set_ups if not rig.is_trial]
        return list(dict.fromkeys(self._filled(rig, oil_of(line), self._temperature(line)) for rig in rigs))

    def trial(self, line: Pipeline) -> FilledRig:
        """Return the pipeline itself as a rig: the campaign's own, if it has a trial there already."""
        rigs = (rig for rig, _ in self._campaign.set_ups if isinstance(rig, FieldTrial))
        rig = next((rig for rig in rigs if abs(rig.diameter / line.diameter - 1) < SAME_BORE), None)
        sizes = {"diameter": line.diameter, "length": line.length or TRIAL_LENGTH, "roughness": line.roughness}
        keys = {"name": line.name, "kind": "pipeline"} | {key: f"{size!r} m" for key, size in sizes.items()}
        return self._filled(
            rig or FieldTrial.model_validate(keys), oil_of(line), line.temperature or self._temperatures[0]
        )

    def of_rig(self, name: str) -> FilledRig | None:
        """Return a rig with the fluid of its last run, or None if that has none."""
        rig, fluid = next(each for each in reversed(self._campaign.set_ups) if each[0].name == name)
        fluid = fluid or self._campaign.settings.fluid
        return self._filled(rig, fluid, self._temperatures[0]) if fluid else None

    def _temperature(self, line: Pipeline) -> float:
        if (wanted := line.temperature) is None:
            return self._temperatures[0]
        nearest = min(self._temperatures, key=lambda temperature: abs(temperature - wanted))
        if abs(nearest - wanted) <= _NEAR_ENOUGH:
            return nearest
        self._temperatures.append(wanted)
        return wanted

    def _filled(self, rig: Rig, fluid: Fluid, temperature: float) -> FilledRig:
        for filled_rig in self._made:
            if filled_rig.rig.name == rig.name and filled_rig.fluid == fluid and filled_rig.temperature == temperature:
                return filled_rig
        rig, factor = self._calibrated.get(rig.name, (rig, 1.0))
        self._made.append(FilledRig(rig, fluid, temperature, factor))
        return self._made[-1]
