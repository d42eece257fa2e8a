"""What every export says of itself: the test that it came from, its verdict, and what its figures rest on."""

from labreduce.evidence.along import AlongLine
from labreduce.formats.campaign import Pipeline
from labreduce.formats.parameters import Parameters, RequirementRecord
from labreduce.reports.qualification.predicted import about_roughness_terms, described
from labreduce.reports.qualification.tested import tested_text
from labreduce.reports.qualification.verdict import in_one_line
from labreduce.reports.render.flat import printable
from labreduce.transfer.compare import tested_in_its_oil
from labreduce.transfer.conditions import for_pipe, matching
from labreduce.transfer.pipes import record_of
from labreduce.transfer.supported import LineFigures


def origin(parameters: Parameters, pipe: Pipeline) -> dict[str, str]:
    """Return a few sentences, each under its label."""
    sentences = {
        "Source": parameters.source,
        "Pipeline": f"{pipe.name}. {described(pipe)}",
        "Verdict": _verdict(parameters, pipe),
        "Rests on": _basis(parameters, pipe),
    }
    return {label: printable(" ".join(text.split())) for label, text in sentences.items()}


def as_lines(sentences: dict[str, str]) -> list[str]:
    return [f"{label}: {text}" for label, text in sentences.items()]


def _verdict(parameters: Parameters, pipe: Pipeline) -> str:
    records = [record for record in parameters.requirements if record.pipeline == pipe.name]
    if not records:
        return "None, since the test has no requirement for this pipe."
    as_tested = (
        "" if record_of(pipe) in parameters.pipelines else "For the pipeline as the test states it, not this one:"
    )
    return " ".join([as_tested, *(text for record in records for text in (in_one_line(record), *_doubts(record)))])


def _doubts(record: RequirementRecord) -> list[str]:
    if record.verdict in ("pass", "fail"):
        return []
    return [record.reason, *(each.text for each in record.provisos if each.proviso != "along the line")]


def _basis(parameters: Parameters, pipe: Pipeline) -> str:
    own, line = for_pipe(parameters, pipe), LineFigures.of(parameters, pipe)
    runs = [f"The runs {parameters.conditions[place].label}." for place in matching(parameters, pipe)[:1]]
    sentences = [
        "THE SUPPORTED FIGURE IS WITHHELD: the data are in doubt, or the oil is far from the tested temperatures."
        * bool(line.evidence.in_doubt(line.flows.temperature).any()),
        *runs,
        f"The {own.model} model.{about_roughness_terms(own)}",
        tested_text(own),
        "" if tested_in_its_oil(parameters, pipe) else "They ran in another oil, in which it may act differently.",
        _losses(line.along),
    ]
    return " ".join(sentences)


def _losses(along: AlongLine) -> str:
    if not along.has_mean:
        return "The additive is taken as fresh and dissolved all along the line."
    decay, time = along.pipe.decay, along.dissolving_time
    losses = [f"{100 * decay.loss_per_100_km:g} % of the dose lost in 100 km"] if decay else []
    losses += [] if time is None else [f"{time / 3600:.3g} h to dissolve"]
    return f"The supported figure is the mean over the line, with {' and '.join(losses)}."
