import numpy as np
import pytest
from pytest import approx

from tests.pipeline.sections import line, station

# The NM 3600-230, from Serediuk's tables 1 and 2.
FLOW = np.arange(0, 4001, 200)
HEAD = [320, 317, 313, 309, 306, 303, 300, 296, 292, 288, 285, 280, 275, 270, 264, 257, 249, 240, 230, 220, 210]
EFFICIENCY = [0, 12, 25, 35, 45, 53, 61, 67, 73, 77, 79.5, 81, 83, 84, 85, 86, 86, 86, 86, 85, 84]
DETAILS = {"specific_speed": 131, "speed": "50 rev/s", "impeller_diameter": "0.45 m", "rated_flow": "3600 m3/h"}
OPTIONS = [word for key, value in DETAILS.items() for word in ("--" + key.replace("_", "-"), value)]


@pytest.fixture
def catalogue(tmp_path):
    rows = "".join(f"{q};{h};{e}\n".replace(".", ",") for q, h, e in zip(FLOW, HEAD, EFFICIENCY, strict=True))
    (tmp_path / "nm.csv").write_text("Подача, м3/ч;Напор, м;КПД, %\n" + rows, "cp1251")
    return tmp_path / "nm.csv"


def test_cubics_follow_the_catalogue_over_the_whole_range(ask, catalogue):
    (pump,) = ask("pump", catalogue, "--flow", ",".join(map(str, FLOW)) + " m3/h")["pumps"]
    assert [point["head_m"] for point in pump["points"]] == approx(HEAD, rel=0.005)
    assert pump["efficiency_coefficients_pct"] == approx([0, 7.077e-2, -1.882e-5, 1.598e-9], rel=1e-3)  # its eq. 19


def test_viscosity_lowers_the_curves_as_published(ask, catalogue):
    (pump,) = ask("pump", catalogue, *OPTIONS, "--viscosity", "270 cSt", "--flow", "0, 2000 m3/h")["pumps"]
    assert (pump["head_onset_cst"], pump["efficiency_onset_cst"]) == approx((142, 68), abs=0.5)
    shut, working = pump["points"]
    assert 274 <= working["head_m"] <= 278 and 66 <= working["efficiency_pct"] <= 67
    assert shut["head_m"] == approx(320, rel=0.005)


def test_between_the_onsets_only_efficiency_falls(ask, catalogue):
    (point,) = ask("pump", catalogue, *OPTIONS, "--viscosity", "100 cSt", "--flow", "3000 m3/h")["pumps"][0]["points"]
    assert point["head_m"] == point["head_on_water_m"]
    assert point["efficiency_pct"] == approx(86 * (1 - 131**-0.262 * np.log10(100 / 68)), abs=0.2)


def test_solve_uses_the_corrected_curve(ask, catalogue):
    section = line(station("A", pumps=1, length=20), pump={"main": {"curve": catalogue.name} | DETAILS})
    section["fluid"]["viscosity"] = "270 cSt"
    result = ask("solve", section)
    (point,) = ask("pump", section, "--flow", f"{result['flow_m3_h']} m3/h")["pumps"][0]["points"]
    assert result["stations"][0]["discharge_head_m"] == approx(60 + point["head_m"])
    assert point["head_m"] < 0.97 * point["head_on_water_m"]


@pytest.mark.parametrize(
    ("words", "flag"),
    [
        ([*OPTIONS, "--viscosity", "400 cSt"], "pump-too-viscous"),
        (["--viscosity", "200 cSt"], "pump-not-corrected"),
        (["--flow", "4500 m3/h"], "pump-extrapolated"),
    ],
)
def test_use_outside_the_methods_range_is_flagged(ask, catalogue, words, flag):
    assert ask("pump", catalogue, *words)["flags"] == [flag]


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ("Flow [m3/h],Head\n0,300\n100,280\n200,200\n", "has no unit"),
        ("Flow [m3/h],Head [m]\n0,300\n100,280\n100,281\n", "three or more"),
        ("Flow [m3/h],Head [m]\n0,200\n100,280\n200,300\n", "does not fall"),
        ("Flow [m3/h],Head [m],Efficiency\n0,300,0\n100,280,60\n200,200,80\n", "line 3: the efficiency is not between"),
        ("Flow [m3/h],A [m],B [m]\n0,300,2\n100,280,3\n200,200,4\n", "could both be the head"),
    ],
)
def test_a_bad_catalogue_is_one_clear_error(refusal, tmp_path, text, words):
    (tmp_path / "points.csv").write_text(text)
    message = refusal("pump", tmp_path / "points.csv")
    assert words in message and "points.csv" in message
