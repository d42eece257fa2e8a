"""The cost of a regime on a map of six stations, against one EPANET run of the same section through WNTR.

The map has 4096 regimes without additive, and 262 144 with an injector at each station.

Run from the repository's root: python -m benchmarks.speed.regime_map
"""

import tempfile
import time
from collections.abc import Callable
from pathlib import Path

import numpy as np

from benchmarks.speed.timing import best_of, show
from labreduce.pipeline.planning.regimes import regime_map
from labreduce.pipeline.planning.solve import solve
from labreduce.tasks.pipeline import planning
from tests.pipeline.epanet import flow_m3_h, network
from tests.pipeline.sections import compiled, line, profile, station, write


def six_stations(points: int) -> dict:
    distance = np.linspace(0, 120, points // 6 + 2)[1:-1]
    hills = profile(*zip(distance, 40 * np.sin(np.pi * distance / 20), strict=True))
    leg = {"roughness": "0.1 mm", "max_pressure": "6.5 MPa", "profile": hills}
    stations = [station(name, 0, 120, 3, leg, min_suction_head="25 m") for name in "ABCDEF"]
    return line(*stations, baseline="colebrook")


def cpu_seconds(function: Callable[[], object]) -> float:
    start = time.process_time()
    function()
    return time.process_time() - start


def whole_map(folder: Path) -> None:
    """Time the commands' own work on the map with injectors, without and with controls."""
    zones = [
        {"name": name, "duration": "12 h", "price_per_mwh": price} for name, price in (("day", 140), ("night", 90))
    ]
    content = six_stations(1002) | {"schedule": {"zone": zones, "additive_price_per_tonne": 3500}}
    model, path, count = network(compiled(folder, content)), write(folder, content), 4**6 * 2**6
    epanet = min(cpu_seconds(lambda: flow_m3_h(model, folder)) for _ in range(5))

    def schedule() -> object:
        return planning.schedule(path, flow=2400 / 3600, doses=[[10]])

    show(
        f"One of {count} regimes / an EPANET run",
        cpu_seconds(lambda: planning.regimes(path, doses=[[10]])) / count / epanet,
    )
    show("The same, scheduled", cpu_seconds(schedule) / count / epanet)
    for entry, control in zip(content["station"], ["speed", "valve"] * 3, strict=True):
        entry["control"] = control
    write(folder, content)
    show("The same, scheduled with a control at every station", cpu_seconds(schedule) / count / epanet)


def main() -> None:
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        section = compiled(folder, six_stations(1002))
        model, bare = network(section), network(compiled(folder, six_stations(0)))
        count = len(regime_map(section).flow)
        ours = best_of(lambda: regime_map(section), 3) / count
        show("Flow with every pump running / EPANET's", 3600 * solve(section).flow.value / flow_m3_h(model, folder))
        show(f"One of {count} regimes / an EPANET run", ours / best_of(lambda: flow_m3_h(model, folder)), "under 0.05")
        show("The same / an EPANET run without the profile's points", ours / best_of(lambda: flow_m3_h(bare, folder)))
        whole_map(folder)


if __name__ == "__main__":
    main()
