"""The campaign file: which logs, on which rigs, in which fluid, for which pipelines."""

import re
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass, field, replace
from functools import partial
from numbers import Real
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any, Self

import numpy as np
from pint import Quantity
from pydantic import BeforeValidator, Field, ValidationError, model_validator

from labreduce.core.arguments import PublicSettings
from labreduce.core.constants import ROOM
from labreduce.core.errors import LabreduceError, suggest
from labreduce.core.files import expand, resolve
from labreduce.core.messages import Key, Message, Table
from labreduce.core.settings import (
    FORMAT,
    Bore,
    Dose,
    Flow,
    KeyPath,
    KeyProblem,
    LineLength,
    Roughness,
    Settings,
    SettingsFile,
    Text,
    choice,
    positive,
    read_document,
)
from labreduce.core.units import is_unit, parse_quantity, split_quantity
from labreduce.formats.fluids import AnyViscosity, Density, Fluid, Viscosity
from labreduce.formats.runs import Run, RunEntry
from labreduce.formats.section import DecayEntry, DissolvingTime
from labreduce.models import AUTO, MODELS
from labreduce.rigs import parse_rig
from labreduce.rigs.base import Rig
from labreduce.rigs.rotary import RotaryRig

# Least drag reduction in percent, by dose in g/t (Golunov 2023, table 1.3).
PRESETS = {"suspension": ((5.0, 12.0), (10.0, 20.0)), "gel": ((20.0, 12.0), (40.0, 20.0))}


def _percent(entry: object) -> object:
    if isinstance(entry, Real) and 0 < float(entry) < 1:
        raise LabreduceError(
            f"{entry} may be a fraction or a percentage.", f'Write {100 * float(entry):g}, or "{entry} %".'
        )
    return 100 * parse_quantity(entry, "ratio") if isinstance(entry, str | Quantity) else entry


Date = Annotated[Text, BeforeValidator(str)]


class Additive(Settings):
    name: Text = "Unnamed additive"
    batch: Text = ""
    supplier: Text = ""
    form: Text = ""
    dose_basis: Annotated[str, BeforeValidator(choice("mass", "volume"))] = "mass"
    density: Density | None = None  # turns a dose by volume into kilograms a day
    price_per_tonne: Annotated[float, Field(gt=0)] | None = None
    currency: Text = ""

    def density_for_ppm(self, fluid: Fluid | None) -> tuple[float | None, str]:
        """Return the density at 20 °C that turns mg/L into ppm, if it is known, and the table that gives it."""
        if self.dose_basis == "mass":
            density, whose = float(fluid.density_at(np.array(ROOM))) if fluid else None, "fluid"
        else:
            density, whose = self.density, "additive"
        # So that 50 mg/L in water is 50 ppm, not 50.1.
        return 1000.0 if density and abs(density - 1000) < 5 else density, whose


class Pipeline(PublicSettings):
    """A full-size pipe at one flow, with the keys of a campaign's [[pipeline]].

    It needs ``diameter``, ``flow``, ``density`` and ``viscosity``, and is smooth without ``roughness``. ``length``
    gives pressure drops. A quantity is text with its unit, a pint quantity, or a bare number in SI. A bare viscosity is
    kinematic, in m²/s.

    >>> round(Pipeline(diameter="700 mm", flow="2500 m3/h", density=870, viscosity=15e-6).velocity, 2)
    1.8
    """

    name: Text = "Pipeline"
    diameter: Bore
    flow: Flow
    density: Density
    viscosity: AnyViscosity
    roughness: Roughness = 0.0
    length: LineLength | None = None
    temperature: Annotated[float, BeforeValidator(positive("temperature"))] | None = None
    doses: Annotated[list[Dose], Field(min_length=1)] | None = None
    own_oil: bool | None = None  # whether the tests ran in this pipeline's oil; unstated, their properties decide
    dissolving_time: DissolvingTime | None = None
    decay: DecayEntry | None = None

    if TYPE_CHECKING:  # a program gives quantities in any of their forms

        def __init__(self, **keys: Any) -> None: ...

    @model_validator(mode="before")
    @classmethod
    def _flow_by_mass(cls, data: Any) -> Any:
        """Turn a flow such as "2100 t/h" into volume, with the pipe's own density."""
        with suppress(LabreduceError, KeyError, TypeError, ZeroDivisionError):  # the key at fault gets its own error
            if is_unit(split_quantity(data["flow"])[1], "mass flow"):
                flow = parse_quantity(data["flow"], "mass flow") / parse_quantity(data["density"], "density")
                return data | {"flow": f"{flow!r} m3/s"}
        return data

    @model_validator(mode="after")
    def _sensible(self) -> Self:
        for key in ("decay", "dissolving_time"):
            if getattr(self, key) is not None and self.length is None:
                needs = Message("{key} needs the pipeline's length.", key=Key("pipeline", key))
                raise KeyProblem([key], needs, Message("Add, say, {key}.", key=Key("pipeline", "length", "100 km")))
        if self.roughness > 0.1 * self.diameter:
            raise KeyProblem(["roughness"], "the roughness is more than a tenth of the bore.", "Check both units.")
        self._check_velocity()
        return self

    def _check_velocity(self) -> None:
        if not 1e-5 < self.velocity < 100:
            cause = f"this flow in this bore is a velocity of {self.velocity:.3g} m/s."
            raise KeyProblem(["flow"], cause, "Check the flow, the diameter and their units.")

    def at(self, flow: float, kinematic_viscosity: float) -> "Pipeline":
        if (flow, kinematic_viscosity) == (self.flow, self.kinematic_viscosity):
            return self
        changed = self.model_copy(update={"flow": flow, "viscosity": Viscosity(kinematic_viscosity)})
        changed._check_velocity()
        return changed

    @property
    def velocity(self) -> float:
        return self.flow / (np.pi / 4 * self.diameter**2)

    @property
    def kinematic_viscosity(self) -> float:
        return self.viscosity.kinematic(self.density)


class FitSettings(Settings):
    model: Annotated[str, BeforeValidator(choice(AUTO, *MODELS))] = AUTO


Percent = Annotated[float, BeforeValidator(_percent), Field(ge=0)]
KEYS_ON_RIG = ("flow", "speed", "min_flow_increase", "reference", "min_share")


_of_requirement = partial(Key, "requirement")


class Requirement(Settings):
    """What a dose must give in a pipeline or, with ``rig``, on the rig itself."""

    pipeline: Text | None = None
    rig: Text | None = None
    dose: Dose | None = None
    flow: Flow | None = None
    speed: Annotated[float, BeforeValidator(positive("speed"))] | None = None
    min_drag_reduction: Annotated[float, BeforeValidator(_percent), Field(ge=0, lt=100)] | None = None
    min_flow_increase: Percent | None = None
    reference: Text | None = None  # an earlier batch's results
    min_share: Percent | None = None  # of the reference's drag reduction
    preset: Annotated[str, BeforeValidator(choice(*PRESETS))] | None = None

    @model_validator(mode="after")
    def _complete(self) -> Self:
        if self.rig:
            self._check_on_rig()
        elif given := [key for key in KEYS_ON_RIG if getattr(self, key) is not None]:
            key = _of_requirement(given[0])
            remedy = Message("Name the rig<< with rig>>, or remove {key}.", key=key)
            raise KeyProblem([given[0]], Message("{key} is for a requirement on a rig.", key=key), remedy)
        has_minimum = any(
            each is not None for each in (self.min_drag_reduction, self.min_flow_increase, self.min_share)
        )
        if {self.dose is not None, has_minimum} != {self.preset is None}:
            minimums = ["min_drag_reduction", *(["min_flow_increase", "min_share"] if self.rig else [])]
            raise LabreduceError(
                Message(
                    "a requirement is either a dose with {keys:or}, or a preset.",
                    keys=list(map(_of_requirement, minimums)),
                ),
                Message('<<Write dose = 10 and min_drag_reduction = 20, or preset = "suspension".>>'),
            )
        return self

    def _check_on_rig(self) -> None:
        if self.pipeline:
            cause = "a requirement is judged in a pipeline or on a rig, not both."
            raise KeyProblem(["rig"], cause, Message("Write a {table} for each.", table=Table("requirement")))
        if self.flow and self.speed:
            raise KeyProblem(["speed"], "a rig is set by its flow or by its speed, not both.", "Remove one of them.")
        if self.dose == 0:
            raise KeyProblem(
                ["dose"], "a dose of 0 is the blank.", Message("Give the dose that was tested<<, as dose = 10>>.")
            )
        if bool(self.reference) != (self.min_share is not None):
            needs = Message(
                "a share needs both {keys}.", keys=[_of_requirement("reference"), _of_requirement("min_share")]
            )
            remedy = Message('Write both<<, as reference = "batch-17/parameters.json" and min_share = 90>>.')
            raise KeyProblem(["reference" if self.reference else "min_share"], needs, remedy)
        if self.min_share == 1:
            raise KeyProblem(["min_share"], "1 may be a fraction or a percentage.", "For the whole, write 100.")

    def applies_in(self, pipeline: str) -> bool:
        return not self.rig and self.pipeline in (None, pipeline)

    @property
    def minimums(self) -> tuple[tuple[float, float], ...]:
        """Pairs of dose and least drag reduction."""
        if self.preset:
            return PRESETS[self.preset]
        return () if self.min_drag_reduction is None else ((self.dose or 0.0, self.min_drag_reduction),)


def _rule(entry: object) -> str:
    words = re.sub(r"[-_]", " ", str(entry).casefold())
    return choice("guard band", "simple")(words.removesuffix(" acceptance"))


class ReportSettings(Settings):
    laboratory: Text = ""
    laboratory_address: Text = ""
    location: Text = ""  # where the tests were run
    customer: Text = ""
    customer_address: Text = ""
    operator: Text = ""
    approved_by: Text = ""
    number: Text = ""
    received: Date = ""
    tested: Date = ""
    issued: Date = ""
    sampling: Text = ""
    procedure: Text = ""  # the laboratory's own, by its name or number
    deviations: Text = ""
    replaces: Text = ""  # the report that this one is a revision of, and why
    annex: bool = True  # whether the PDF has the workings after the pages that are signed
    decision_rule: Annotated[str, BeforeValidator(_rule)] = "guard band"


class Correction(Settings):
    """A typed reading that was changed after it had been saved."""

    log: Text
    line: Annotated[int, Field(ge=1)]
    column: Text
    was: Text
    now: Text
    at: Date


def _with_dose_in_ppm(run: Any, campaign: dict[str, Any]) -> Any:
    """Turn a run's dose such as "10 mg/L" into ppm. If that cannot be done, the key at fault gets its own error."""
    with suppress(LabreduceError, ValidationError, KeyError, TypeError):
        if isinstance(run["dose"], str) and is_unit(split_quantity(run["dose"])[1], "density"):
            fluid = run.get("fluid") or campaign.get("fluid")
            additive = Additive.model_validate(campaign.get("additive", {}))
            if density := additive.density_for_ppm(Fluid.model_validate(fluid) if fluid else None)[0]:
                return run | {"dose": float(f"{1e6 * parse_quantity(run['dose'], 'density') / density:.3g}")}
    return run


class CampaignFile(Settings):
    format: int = FORMAT
    title: Text = ""
    synthetic: bool = False  # every output then says so
    additive: Additive = Field(default_factory=Additive)
    fluid: Fluid | None = None
    pipeline: list[Pipeline] = []
    run: Annotated[list[RunEntry], Field(min_length=1)]
    fit: FitSettings = Field(default_factory=FitSettings)
    requirement: list[Requirement] = []
    report: ReportSettings = Field(default_factory=ReportSettings)
    correction: list[Correction] = []

    @model_validator(mode="before")
    @classmethod
    def _doses_per_volume(cls, data: Any) -> Any:
        if not isinstance(data, dict) or not isinstance(data.get("run"), list):
            return data
        return data | {"run": [_with_dose_in_ppm(run, data) for run in data["run"]]}

    @model_validator(mode="after")
    def _pipelines_are_named(self) -> Self:
        names = [pipe.name for pipe in self.pipeline]
        for index, name in enumerate(names):
            if name in names[:index]:
                raise KeyProblem(["pipeline", index], f'two pipelines are named "{name}".', "Give each its own name.")
        for index, requirement in enumerate(self.requirement):
            if not names and not requirement.rig:
                remedy = Message(
                    "Add a {table}; or, to judge it on the rig itself, name that<< with rig>>.", table=Table("pipeline")
                )
                raise KeyProblem(["requirement", index], "there is no pipeline to judge it in.", remedy)
            if requirement.pipeline not in (None, *names):
                cause = f'there is no pipeline "{requirement.pipeline}".'
                raise KeyProblem(["requirement", index, "pipeline"], cause, suggest(str(requirement.pipeline), names))
        return self


class RigProblem(LabreduceError):
    """A fault at a key of a rig, found where only the rig's name is known. ``Campaign.placed`` finds its line."""

    def __init__(self, rig: str, key: str, cause: str, remedy: str) -> None:
        super().__init__(cause, remedy, place=f'rig "{rig}", {key}')
        self.rig, self.key = rig, key


@dataclass(frozen=True)
class Campaign:
    path: Path | None  # None when it came from the command line
    settings: CampaignFile
    rigs: tuple[Rig, ...]
    runs: tuple[Run, ...]
    hashes: dict[str, str]  # of the settings files
    set_ups: tuple[tuple[Rig, Fluid | None], ...] = ()  # each [[run]]'s rig and own fluid, even if it has no log yet
    rig_places: dict[str, tuple[SettingsFile, KeyPath]] = field(default_factory=dict, compare=False, repr=False)

    def with_pipelines(self, pipelines: Sequence[Pipeline]) -> "Campaign":
        return replace(self, settings=self.settings.model_copy(update={"pipeline": list(pipelines)}))

    def placed(self, error: LabreduceError) -> LabreduceError:
        """Return an error of the reduction with the file that it lies in."""
        if isinstance(error, RigProblem) and error.rig in self.rig_places:
            document, at = self.rig_places[error.rig]
            return document.error([*at, error.key], error.cause, error.remedy)
        if path := next((run.path for run in self.runs if run.source == error.file), None):
            return LabreduceError(error.cause, error.remedy, file=path, place=error.place)
        return error.located(self.path or "")

    @property
    def name(self) -> str:
        """The file's name, or its folder's if the file is just campaign.toml."""
        if self.path is None:
            return "fit"
        return self.path.resolve().parent.name if self.path.stem.casefold() == "campaign" else self.path.stem


def load_campaign(path: Path, *, logs_to_come: bool = False) -> Campaign:
    document = read_document(path / "campaign.toml" if (path / "campaign.toml").is_file() else path)
    if "run" not in document.data and ("kind" in document.data or "station" in document.data):
        what = "rig" if "kind" in document.data else "section"
        raise document.error(
            [],
            f"this is a {what} file, not a campaign.",
            Message("Name the file that lists {table} entries.", table=Table("run")),
        )
    return assemble_campaign(document.validate(CampaignFile), document, logs_to_come=logs_to_come)


def assemble_campaign(
    settings: CampaignFile, document: SettingsFile | None = None, *, logs_to_come: bool = False
) -> Campaign:
    """Read the rigs and find the logs that a campaign names. Paths are relative to its file, if it has one."""
    folder = document.path.parent if document else Path()
    hashes = {document.path.name: document.sha256} if document else {}
    rigs: dict[str, Rig] = {}
    rig_files: dict[Path, Rig] = {}
    runs: list[Run] = []
    set_ups = []
    places: dict[str, tuple[SettingsFile, KeyPath]] = {}
    for index, entry in enumerate(settings.run):
        try:
            if isinstance(entry.rig, str):
                rig_path = resolve(folder, entry.rig)
                if rig_path not in rig_files:
                    rig_document = read_document(rig_path)
                    hashes[_shown(rig_path, folder)] = rig_document.sha256
                    rig_files[rig_path] = parse_rig(rig_document)
                    places[rig_files[rig_path].name] = (rig_document, ())
                rig, rig_file = rig_files[rig_path], rig_path.name
            else:
                assert document is not None
                rig, rig_file = parse_rig(document, entry.rig, ["run", index, "rig"]), "the run's rig"
                places[rig.name] = (document, ["run", index, "rig"])
            if rigs.setdefault(rig.name, rig) != rig:
                raise LabreduceError(f'two different rigs are named "{rig.name}".', "Give each its own name.")
            if entry.empty and (not isinstance(rig, RotaryRig) or rig.tare_torque):
                raise LabreduceError(
                    Message(
                        "an empty run is for a disk or coaxial rig that has no {key}.", key=Key("rig", "tare_torque")
                    ),
                    "Remove one or the other.",
                )
            set_ups.append((rig, entry.fluid))
            for log in _existing(folder, entry.log) if logs_to_come else expand(folder, entry.log):
                name = _shown(log, folder)
                taken = any(run.name == name and run.path != log for run in runs)
                runs.append(Run(entry, rig, rig_file, log, f"{log.parent.name}/{name}" if taken else name))
        except LabreduceError as error:
            if document is None or error.file:
                raise
            raise document.error(["run", index], error.cause, error.remedy) from None
    logged = tuple(rig for rig in rigs.values() if any(run.rig == rig for run in runs))
    if document:
        named = {path.name: rig for path, rig in rig_files.items()} | rigs
        judged = [_on_its_rig(each, named, document, index) for index, each in enumerate(settings.requirement)]
        # Those of a sheet that was taken out stay in the file, for when it is added back. A note is no reading.
        logs = {run.name for run in runs}
        corrected = [each for each in settings.correction if each.log in logs and each.column != "Note"]
        settings = settings.model_copy(update={"requirement": judged, "correction": corrected})
    return Campaign(
        path=document.path if document else None,
        settings=settings,
        rigs=logged,
        runs=tuple(runs),
        hashes=hashes,
        set_ups=tuple(set_ups),
        rig_places=places,
    )


def _existing(folder: Path, pattern: str) -> list[Path]:
    try:
        return [log for log in expand(folder, pattern) if log.is_file()]
    except LabreduceError:
        return []


def _on_its_rig(requirement: Requirement, rigs: dict[str, Rig], document: SettingsFile, index: int) -> Requirement:
    """Return the requirement with its rig's own name, for it may give that of the rig's file, as a run does."""
    if not requirement.rig:
        return requirement
    rig = rigs.get(requirement.rig) or rigs.get(Path(requirement.rig).name)
    if rig is None:
        remedy = suggest(requirement.rig, list(dict.fromkeys(each.name for each in rigs.values())))
        raise document.error(["requirement", index, "rig"], f'no run is on a rig "{requirement.rig}".', remedy)
    wrong, right = ("speed", ("flow", "90 L/min")) if rig.is_pipe else ("flow", ("speed", "1500 rpm"))
    if getattr(requirement, wrong):
        raise document.error(
            ["requirement", index, wrong],
            f"a {rig.label} has no {wrong}.",
            Message("Write, say, {key}.", key=_of_requirement(*right)),
        )
    return requirement.model_copy(update={"rig": rig.name})


def _shown(path: Path, folder: Path) -> str:
    """Keep the folders of one person's computer out of reports."""
    relative = path.relative_to(folder) if path.is_relative_to(folder) else path
    return relative.name if relative.is_absolute() else relative.as_posix()
