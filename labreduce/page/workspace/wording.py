"""How forms name and explain the keys of the files. A key that is not listed is shown under its own name."""

from typing import NamedTuple


class Words(NamedTuple):
    label: str = ""
    example: str = ""
    hint: str = ""
    columns: tuple[str, str] | None = None  # the headings of a table that may stand for the one value
    options: tuple[str, ...] = ()  # where the model's parser does not list them


# By key, or by "Model.key" where one model means something of its own by it.
WORDS = {
    "title": Words("Title of the test"),
    "diameter": Words("Bore", "25 mm", "Friction goes with its fifth power, so measure it"),
    "length": Words("Length", "6 m"),
    "PipeLoop.length": Words("Length between the taps", "6 m"),
    "Capillary.diameter": Words("Bore", "6 mm", "Friction goes with its fifth power, so measure it"),
    "Capillary.length": Words("Length of the tube", "1.5 m"),
    "FieldTrial.diameter": Words("Bore", "700 mm"),
    "FieldTrial.length": Words("Length between the gauges", "100 km"),
    "kind": Words("Kind of rig"),
    "end_loss": Words("End loss", "1.5", "In velocity heads, or fit to find it from the blank"),
    "volume": Words("Volume timed", "500 mL", "If the sheet does not give it"),
    "law": Words("Untreated law", "", "Auto takes the one that the blank follows"),
    "rise": Words("Rise", "2 m", "Of the outlet above the inlet"),
    "taps": Words("Several gauges", "22 m", "In place of one length", ("Column", "Distance from the injection")),
    "manometer_density": Words("Manometer's liquid", "13546 kg/m3", "If it is not the test fluid"),
    "radius": Words("Radius", "147 mm"),
    "gap": Words("Gap", "6.3 mm", "At each face"),
    "inner_radius": Words("Inner radius", "90 mm"),
    "outer_radius": Words("Outer radius", "100 mm"),
    "height": Words("Height", "150 mm"),
    "rotor": Words("Cylinder that turns"),
    "roughness": Words("Roughness", "0.0015 mm", "Empty is smooth; fit finds it from the blank"),
    "tare_torque": Words("Tare torque", "2 mN·m", "Of bearings and seals", ("Speed", "Torque")),
    "full_scale_torque": Words("Full-scale torque", "0.7187 mN·m", "For a torque logged in percent"),
    "stress_constant": Words("Stress constant", "16.2 Pa/mNm", "For a log with stress but no torque"),
    "strain_constant": Words("Strain constant", "12.2 1/rad", "For a log with shear rate but no speed"),
    "encoding": Words("Text encoding", "cp1251", "Only if names look garbled"),
    "decimal": Words("Decimal mark", "", "Only if a log is ambiguous"),
    "date_order": Words("Order of dates", "", "Only if a log is ambiguous"),
    "usual_blank": Words("Usual blank", "1.02", "As the register offers it, from this rig's earlier tests"),
    "scatter": Words("Scatter between repeats", "0.5 %"),
    "fill": Words("Scatter between fills", "1 %"),
    "Fluid.name": Words("Fluid", "Diesel", "Water needs no density or viscosity"),
    "Fluid.density": Words("Density", "840 kg/m3", "", ("Temperature", "Density")),
    "Fluid.viscosity": Words("Viscosity", "4 cSt", "Kinematic or dynamic", ("Temperature", "Viscosity")),
    "dose": Words("Dose, ppm", "10"),
    "RunEntry.dose": Words("Dose, ppm", "", "0 for a blank. Otherwise from the log or its name"),
    "block": Words("Sheet or test"),
    "injected_at": Words("Injected at", "45 s", "Only for a run at one speed, followed over time"),
    "empty": Words("Dry run", "", "Of an empty cell, to measure bearings and seals"),
    "RunEntry.temperature": Words("Temperature", "20 °C", "If the log has none"),
    "layout": Words("Layout", "", "A series is a raw log; points have a row each"),
    "master_solution": Words("Master solution", "5000 ppm", "For a log with an injection rate"),
    "scale": Words("Scale", "6.25"),
    "offset": Words("Offset", "-25"),
    "Pipeline.diameter": Words("Bore", "700 mm"),
    "Pipeline.flow": Words("Flow", "2500 m3/h"),
    "Pipeline.density": Words("Density of the oil", "870 kg/m3"),
    "Pipeline.viscosity": Words("Viscosity of the oil", "15 cSt"),
    "Pipeline.roughness": Words("Roughness", "0.05 mm", "Empty is smooth"),
    "Pipeline.length": Words("Length", "100 km"),
    "Pipeline.temperature": Words("Temperature", "15 °C"),
    "own_oil": Words("Tested in this line's own oil", "", "If not stated, viscosity and density decide"),
    "dissolving_time": Words("Time to dissolve", "3 h", "In the line. It needs the line's length"),
    "decay": Words("Loss along the line"),
    "loss_per_100_km": Words("Share lost in 100 km", "10 %", "Of the additive. It needs the line's length"),
    "order": Words("Order of the loss", "1", "1, or 0.5 if a higher dose loses a smaller share"),
    "DecayEntry.dose": Words("Found at dose, ppm", "10", "Needed for order 0.5"),
    "DecayEntry.diameter": Words("Found in bore", "700 mm", "If it was another line"),
    "annex": Words("Annex in the PDF", "", "The workings, after the two pages that are signed"),
    "doses": Words("Doses, ppm", "5; 7.5; 10", "Empty for the tested ones"),
    "Requirement.flow": Words("At flow", "88 L/min", "If more than one was tested"),
    "Requirement.speed": Words("At speed", "900 rpm", "If more than one was tested"),
    "min_drag_reduction": Words("Least drag reduction, %", "20"),
    "min_flow_increase": Words("Least flow increase, %", "15"),
    "reference": Words("Reference batch", "", "An earlier test, whose result is copied into this one"),
    "min_share": Words("Least share of the reference, %", "95"),
    "preset": Words("Or a preset", "", "Sets the doses and their minimums"),
    "model": Words("Model"),
    "Additive.name": Words("Additive"),
    "form": Words("Form", "suspension"),
    "dose_basis": Words("Doses are by"),
    "Additive.density": Words("Density", "900 kg/m3", "Gives kg a day for a dose by volume"),
    "number": Words("Report number"),
    "laboratory_address": Words("Laboratory's address"),
    "customer_address": Words("Customer's address"),
    "location": Words("Place of the test", "", "If it was not the laboratory"),
    "operator": Words("Tested by"),
    "received": Words("Date received", "2026-03-02"),
    "tested": Words("Date tested", "2026-03-04", "It orders the register and the trends"),
    "issued": Words("Date issued", "", "Issuing fills it in"),
    "decision_rule": Words("Decision rule", options=("guard band", "simple")),
    "procedure": Words("Laboratory's procedure", "LP-12, edition 3"),
    "deviations": Words("Deviations from the method"),
    "replaces": Words("Replaces", "", "Issuing a revision fills it in"),
    "price_per_tonne": Words("Price per tonne", "9000", "Of the product as supplied, for a tender"),
    "currency": Words("Currency", "EUR"),
}
_SPOKEN_OPTIONS = {".": "point", ",": "comma"}


def spoken(name: str) -> str:
    """Return a key as words."""
    return _SPOKEN_OPTIONS.get(name, name.replace("_", " "))


def sentence(text: str) -> str:
    """Start an error's cause, which is written to follow a file's name, with a capital."""
    return text[:1].upper() + text[1:]


def plain_name(key: str) -> str:
    """Return a key's label as it stands within a sentence."""
    return words_for("", key).label.partition(",")[0].lower()


def words_for(model: str, key: str) -> Words:
    return WORDS.get(f"{model}.{key}") or WORDS.get(key) or Words(sentence(spoken(key)))
