import shutil
import subprocess
import sys
import tomllib
from pathlib import Path

import pytest
from pytest import approx

from labreduce.core.settings import Settings
from labreduce.formats import section as schema
from labreduce.formats import section_tasks as schema_tasks
from labreduce.pipeline.load import read_source
from tests.pipeline.sections import compiled, line, profile, station

ROOT = Path(__file__).parents[2]
FIXTURES = ROOT / "tests/fixtures/format_1"


CONTROLS = Path(__file__).with_name("section_controls.toml")


def test_a_file_of_format_1_opens_whole():
    source = read_source(FIXTURES / "section.toml")
    section, settings = source.section, source.settings
    first, second = section.stations
    assert (section.liquid.density, section.liquid.viscosity) == approx((850, 12e-6))
    assert (section.liquid.vapour_pressure, section.liquid.bulk_modulus) == approx((45e3, 1.5e9))
    assert (first.installed, first.running, first.dose, first.max_dose, first.min_suction_head) == (
        (0, 0, 1),
        2,
        5,
        20,
        30,
    )
    assert (first.leg.height.max(), second.leg.height.max(), section.end_level) == (180, 140, 70)
    at = first.leg.reaches[first.leg.reach_at([1e3, 25e3, 60e3])]
    assert at.diameter == approx([0.7, 0.6, 0.7]) and at.roughness == approx([5e-5, 1e-4, 5e-5])
    assert at.max_pressure == approx([6.3e6, 5e6, 6.3e6]) and at.loop_diameter == approx([0, 0, 0.5])
    assert (at.baseline[0], second.leg.reaches.baseline[0], at.local_loss_factor[0]) == ("colebrook", "altshul", 1.02)
    assert section.decay.remaining(10, 100e3 / 0.7) == approx(8.5)
    assert section.pumps[0].curve.head(2000 / 3600) == approx(250) and section.pumps[0].onsets
    assert section.pumps[1].curve.efficiency(1000 / 3600) == approx(0.5)
    assert section.parameters.doses == [0, 5, 10, 20] and section.parameters.additive.density_kg_m3 == approx(900)
    assert (settings.schedule.volume, settings.schedule.regime[1].power) == approx((1.5e6, 9e6))
    assert (settings.transient.event[0].at, settings.batch.decay_rate, settings.uncertainty.flow) == approx(
        (3600, 0.01 / 3600, 1e-3)
    )


def test_the_keys_that_exclude_those_open_too(ask):
    result = ask("schedule", FIXTURES / "section_alternatives.toml")
    assert result["mean_power_mw"] == approx(7.5)
    assert read_source(FIXTURES / "section_alternatives.toml").parameters.coefficients[1].k1 == 230
    assert read_source(FIXTURES / "section_least_run.toml").settings.schedule.least_run == 7200
    assert read_source(FIXTURES / "section_temperature.toml").liquid.temperature == approx(278.15)


def test_controls_roughness_terms_and_the_routes_profile_open():
    section = read_source(CONTROLS).section
    first, second = section.stations
    assert (first.control, first.min_speed, second.control, second.max_casing_pressure) == (
        "speed",
        0.65,
        "valve",
        7.4e6,
    )
    terms = [(row.k2, row.k3) for row in section.parameters.coefficients]
    assert terms == [(0.31, 4.9), (0.11, 15), (0.5, 15)]
    assert (first.leg.distance.tolist(), first.leg.height.tolist()) == ([0, 30e3, 60e3], [10, 90, 20])
    assert (second.leg.distance.tolist(), second.leg.height.tolist()) == ([0, 10e3, 40e3], [20, -15, 0])


def test_a_legs_own_profile_replaces_the_routes(tmp_path):
    own = station("B", leg={"profile": profile((50, 7))})
    section = compiled(tmp_path, line(station("A"), own, profile=profile((40, 5), (130, 99))))
    assert [leg.height.max() for leg in section.legs] == [5, 7]


@pytest.mark.parametrize(
    ("content", "expected"),
    [
        (line(station("A"), station("B"), profile=profile((100, 35))), "35 m at km 100, where the elevation is 0 m"),
        (line(station("A"), profile=profile((10, 5), (140, 5))), "the route is 100 km long"),
        (line(station("A", control="vale")), '"valve"'),
        (line(station("A", control="valve", min_speed="70 %")), "speed is fixed"),
        (line(station("A", control="speed", min_speed="0.7 %")), "share of full speed"),
        (line(station("A"), additive={"k1": {"5": 115, "10": 230}, "k2": {"5": 0.11}}), "given at 10 ppm"),
        (line(station("A"), additive={"parameters": "parameters.json", "k3": 15}), "state their own k3"),
    ],
)
def test_a_slip_in_a_route_a_control_or_a_roughness_term_is_named(refusal, content, expected):
    assert expected in refusal("solve", content)


def test_the_fixtures_use_every_key():
    def keys(value):
        if isinstance(value, dict):
            return set(value).union(*map(keys, value.values()))
        return set().union(*map(keys, value)) if isinstance(value, list) else set()

    used = keys([tomllib.loads(path.read_text("utf-8")) for path in (*FIXTURES.glob("section*.toml"), CONTROLS)])
    models = [item for module in (schema, schema_tasks) for item in vars(module).values() if isinstance(item, type)]
    assert {key for model in models if issubclass(model, Settings) for key in model.model_fields} <= used


@pytest.mark.parametrize(
    ("old", "new", "words"),
    [
        ('length = "90 km"', 'lenght = "90 km"', 'Did you mean "length"'),
        ('length = "90 km"', "length = 90", "has no unit"),
        ('diameter = "700 mm"  # bore', 'diameter = "700 m"', "not plausible"),
        ('standby = ["small"]', 'standby = ["smal"]', 'Did you mean "small"'),
        ('end = "30 km"', 'end = "130 km"', "within the leg's 90 km"),
        ('profile = "section_profile.csv"', 'profile = [["0 km", "500 m"]]', "500 m at km 0"),
        ('profile = "section_profile.csv"', 'profile = [["95 km", "50 m"]]', "90 km long"),
        ('profile = "section_profile.csv"', 'profile = [["9 km", "50 m"], ["8 km", "5 m"]]', "do not increase"),
        ('min_suction_head = "25 m"', 'suction_head = "25 m"', "write min_suction_head"),
        ('baseline = "colebrook"', 'baseline = "colebrok"', 'Did you mean "colebrook"'),
        ('head = "20 m"', 'head = "-20 m"', "boils"),
        ('station = "Head"', 'station = "Haed"', 'Did you mean "Head"'),
        ("order = 0.5", "order = 2", "1 or 0.5"),
        ("format = 1", "format = 2", "reads format 1"),
    ],
)
def test_a_bad_file_gives_one_error_at_its_line(refusal, tmp_path, old, new, words):
    for path in FIXTURES.glob("section*"):
        shutil.copy(path, tmp_path)
    text = (FIXTURES / "section.toml").read_text("utf-8")
    (tmp_path / "section.toml").write_text(text.replace(old, new, 1), "utf-8")
    message = refusal("solve", tmp_path / "section.toml")
    number = text[: text.index(old)].count("\n") + 1
    assert words in message and any(f"section.toml, line {near}," in message for near in range(number - 2, number + 1))


@pytest.mark.parametrize(
    ("section", "words", "expected"),
    [
        (line(station("A")), ["--dose", "1,2"], "2 doses were given for 1"),
        (line(station("A")), ["--pumps", "3"], "cannot run 3 of its 2"),
        (line(station("A", max_dose=5)), ["--dose", "9"], "max_dose"),
        (line(station("A"), additive=None), ["--dose", "9"], "no additive"),
        (line(station("A"), terminal=None), [], "no [terminal]"),
        (line(station("A"), station("A")), [], "two stations"),
        (line(station("A"), pump={"main": {"head": [251, 0, 1e-5]}}), [], "rises with flow"),
        ({"run": []}, [], "campaign file"),
    ],
)
def test_a_request_that_does_not_fit_the_section_is_refused(refusal, section, words, expected):
    assert expected in refusal("solve", section, *words)


def test_a_profile_may_count_from_the_start_of_the_route_in_any_unit(tmp_path):
    (tmp_path / "leg.csv").write_text("Elevation [ft],Chainage [km]\n0,300\n1000,340\n0,400\n")
    leg = compiled(tmp_path, line(station("A", leg={"profile": "leg.csv"}))).legs[0]
    assert leg.distance == approx([0, 40e3, 100e3]) and leg.height == approx([0, 304.8, 0])


def test_help_loads_no_scientific_library():
    code = "import sys, labreduce.cli.pipeline; sys.exit(bool({'numpy', 'pydantic', 'pint'} & set(sys.modules)))"
    assert subprocess.run([sys.executable, "-c", code], cwd=ROOT).returncode == 0


def test_the_laboratory_code_does_not_import_the_section():
    package = ROOT / "labreduce"
    others = [path for path in package.rglob("*.py") if "pipeline" not in path.relative_to(package).parts]
    assert others and not [path for path in others if "labreduce.pipeline" in path.read_text("utf-8")]
