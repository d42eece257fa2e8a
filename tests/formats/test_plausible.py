"""A slip of the unit is refused at its own field, and never gives a verdict."""

import pytest

import labreduce
from labreduce.core.plausible import BY_KIND
from labreduce.core.units import _KINDS
from tests.campaigns import FLUID, RIGS, TRUNK, codes, message

ASKED = "[[requirement]]\ndose = 10\nmin_drag_reduction = 20\n"
TABLE = '[fluid]\ndensity = "840 kg/m3"\nviscosity = { "10 K" = "5 cSt", "40 C" = "2.6 cSt" }\n'


def test_every_kind_of_quantity_that_a_setting_can_have_has_a_range():
    assert set(_KINDS) - set(BY_KIND) == {"mass"}  # which only logs give


@pytest.mark.parametrize(
    ("parts", "place"),
    [
        ({"pipeline": TRUNK.replace("0.05 mm", "0,05 m")}, "pipeline 1, roughness"),
        ({"pipeline": TRUNK.replace("700 mm", "700 m")}, "pipeline 1, diameter"),
        ({"pipeline": TRUNK.replace("100 km", "100 mm")}, "pipeline 1, length"),
        ({"pipeline": TRUNK.replace("15 cSt", "15 m2/s")}, "pipeline 1, viscosity"),
        ({"pipeline": TRUNK.replace("2500 m3/h", "2500 m3/s")}, "pipeline 1, flow"),
        ({"pipeline": TRUNK + 'temperature = "8 K"\n'}, "pipeline 1, temperature"),
        ({"fluid": TABLE}, "fluid, viscosity"),
        ({"fluid": FLUID.replace("4 cSt", "0.004 cP")}, "fluid, viscosity"),
    ],
)
def test_an_implausible_value_in_a_campaign_is_an_error_at_its_line(lab, parts, place):
    with pytest.raises(labreduce.LabreduceError, match="not plausible") as caught:
        labreduce.reduce(lab.add().campaign(ASKED, **parts))
    assert caught.value.place.startswith("line ")
    assert caught.value.place.endswith(place)


def test_an_implausible_option_is_an_error_that_names_it(run, fitted):
    result = run("predict", fitted, "--pipeline", "Trunk", "--roughness", "0.05 m", "--dose", 10)
    assert result.exit_code == 1
    assert "--roughness" in result.stderr
    assert "between 0 mm and 10 mm" in result.stderr


def test_a_bore_in_the_wrong_unit_is_blamed_and_not_the_log(lab):
    lab.add().write("loop.toml", RIGS["loop"].replace("25 mm", "25 cm"))
    with pytest.raises(labreduce.LabreduceError, match="250 mm, but would suit one of 25 mm") as caught:
        labreduce.reduce(lab.campaign(ASKED))
    assert (str(caught.value.file)[-9:], caught.value.place) == ("loop.toml", "line 2, diameter")


def test_a_size_in_the_wrong_unit_that_still_gives_points_gives_no_verdict(lab):
    lab.add().write("loop.toml", RIGS["loop"].replace("6 m", "60 m"))
    result = labreduce.reduce(lab.campaign(ASKED))
    assert "length of 60 m, but would suit one of 6 m" in message(result, "implausible-value")
    assert result.parameters.requirements[0].verdict == "not assessable"


def test_a_sound_blank_is_no_slip(lab):
    assert "implausible-value" not in codes(labreduce.reduce(lab.add().campaign(ASKED)))
