"""The exported section, run in EPANET."""

import numpy as np
import pytest
from pytest import approx

from tests.conftest import ROOT
from tests.pipeline.sections import FLO_XL, line, profile, station, two_stations

wntr = pytest.importorskip("wntr")
pytestmark = pytest.mark.filterwarnings("ignore:Changing the headloss formula")


@pytest.fixture
def export(ask, tmp_path):
    """Export a section, and return what the command said and the network as WNTR reads it."""

    def export(section, *words):
        said = ask("export", section, "--to", "epanet", "-o", tmp_path / "line.inp", *words)
        return said, wntr.network.WaterNetworkModel(str(tmp_path / "line.inp"))

    return export


def results(model, folder):
    found = wntr.sim.EpanetSimulator(model).run_sim(file_prefix=str(folder / "run"))
    return 3600 * found.link["flowrate"].iloc[0], found.node["head"].iloc[0]


def flow_of_the_file_itself(folder):
    """WNTR writes a file of its own for EPANET. This gives EPANET ours."""
    toolkit = wntr.epanet.toolkit.ENepanet()
    toolkit.ENopen(*(str(folder / name) for name in ("line.inp", "own.rpt", "own.bin")))
    toolkit.ENsolveH()
    flow = toolkit.ENgetlinkvalue(toolkit.ENgetlinkindex("outlet"), wntr.epanet.util.EN.FLOW)
    toolkit.ENclose()
    return flow


def six_hilly_stations():
    distance = np.arange(2, 600, 4)
    hills = profile(*zip(distance, (70 * np.sin(np.pi * distance / 25)).round(1), strict=True))
    stations = [station(name, leg={"roughness": "0.1 mm"}, dose=10) for name in "ABCDEF"]
    stations[2]["leg"]["loop"] = {"start": "20.5 km", "end": "71 km", "diameter": "500 mm"}
    stations[3]["leg"]["stretch"] = {"start": "10 km", "end": "25 km", "diameter": "620 mm"}
    additive = {"k1": FLO_XL, "decay": {"loss_per_100_km": "30 %"}}
    return line(*stations, supply=150, end_head=100, profile=hills, additive=additive, baseline="colebrook")


@pytest.mark.parametrize(
    ("section", "words"),
    [
        (ROOT / "sample_data/four_stations/section.toml", []),
        (six_hilly_stations(), []),
        (six_hilly_stations(), ["--dose", "20,5,0,10,10,15", "--pumps", "2,2,2,2,2,0"]),
    ],
)
def test_epanet_gives_our_flow_and_heads(ask, export, tmp_path, section, words):
    ours, (said, model) = ask("solve", section, *words), export(section, *words)
    flows, heads = results(model, tmp_path)
    assert said["flow_m3_h"] == ours["flow_m3_h"]
    assert [flows["outlet"], flow_of_the_file_itself(tmp_path)] == approx([ours["flow_m3_h"]] * 2, rel=0.005)
    suction = [heads[f"S{number}"] - model.get_node(f"S{number}").elevation for number in range(1, 5)]
    assert suction == approx([each["suction_head_m"] for each in ours["stations"][:4]], abs=0.5)


def test_the_curves_hold_away_from_the_flow_that_they_were_made_at(ask, export, tmp_path):
    model = export(six_hilly_stations())[1]
    model.get_node("terminal").head_timeseries.base_value += 600
    raised = six_hilly_stations() | {"terminal": {"elevation": "0 m", "head": "700 m"}}
    assert results(model, tmp_path)[0]["outlet"] == approx(ask("solve", raised)["flow_m3_h"], rel=0.005)


def test_an_offtake_can_be_added_at_a_junction(export, tmp_path):
    said, model = export(two_stations(), "--dose", 15)
    model.get_node("L1_5").demand_timeseries_list[0].base_value = 300 / 3600
    flows = results(model, tmp_path)[0]
    assert (
        flows["inlet"] - flows["outlet"] == approx(300, abs=0.5)
        and flows["outlet"] < said["flow_m3_h"] < flows["inlet"]
    )


def test_slack_flow_and_controls_are_said_to_be_left_out(export, tmp_path):
    said, model = export(line(station("A", control="valve", leg={"profile": profile((80, 300))})))
    assert "runs slack from km 80.0" in said["not_represented"][0] and "controls" in said["not_represented"][1]
    assert "runs slack" in (tmp_path / "line.inp").read_text("utf-8")
    assert results(model, tmp_path)[0]["outlet"] == approx(said["flow_m3_h"], rel=0.005)


def test_no_name_breaks_the_file(export, tmp_path):
    names = ['[END] ; "Усть-Балык" №2', "站" * 150]
    section = line(*(station(name) | {"pumps": [names[0]] * 2} for name in names), title="[PIPES]\n;x")
    section["pump"] = {names[0]: section["pump"]["main"]}
    said, model = export(section)
    flows = [results(model, tmp_path)[0]["outlet"], flow_of_the_file_itself(tmp_path)]
    assert flows == approx([said["flow_m3_h"]] * 2, rel=0.005)


@pytest.mark.parametrize("head", [[220.0], [230.0, 0.04, -2e-5]])
def test_a_level_or_a_humped_pump_curve_runs(export, tmp_path, head):
    said, model = export(line(station("A"), pump={"main": {"head": head}}))
    assert results(model, tmp_path)[0]["outlet"] == approx(said["flow_m3_h"], rel=0.005)


def test_a_line_with_no_flow_and_the_section_file_itself_are_refused(refusal, tmp_path):
    words = ("--to", "epanet", "-o")
    assert "no flow" in refusal("export", line(station("A"), end=900), *words, tmp_path / "line.inp")
    assert "section file itself" in refusal("export", two_stations(), *words, tmp_path / "section.toml")
