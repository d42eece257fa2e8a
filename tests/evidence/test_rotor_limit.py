"""A synthetic disk whose slowest treated points lie near the laminar torque."""

import pytest

import labreduce
from tests.campaigns import TRUNK


def test_it_opens_the_possible_figure_but_not_the_models_interval(run, tmp_path):
    rig = tmp_path / "disk.toml"
    rig.write_text('kind = "disk"\nradius = "147 mm"\ngap = "6.3 mm"\n')
    fluid = ("--density", "840 kg/m3", "--viscosity", "4 cSt")
    assert run("simulate", "--rig", rig, *fluid, "--k1", "10=230", "--points", "-o", tmp_path / "test").exit_code == 0
    with (tmp_path / "test" / "campaign.toml").open("a") as campaign:
        campaign.write(TRUNK)
    (row,) = labreduce.reduce(tmp_path / "test").predictions.itertuples()
    assert "asymptote-limited" in row.flags
    # The source gives λ = 0.018 untreated and 0.012 at k1 = 230, for such a line.
    assert (row.drag_reduction_low_pct, row.drag_reduction_high_pct) == pytest.approx((33.3, 33.3), abs=1.5)
    assert row.drag_reduction_possible_pct > 50
