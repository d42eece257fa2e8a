"""The cost of a regime on a map of 4096, against one EPANET run of the same section through WNTR.

Run from the repository's root: python -m benchmarks.regime_map
"""

import tempfile
from pathlib import Path

import numpy as np

from benchmarks.timing import best_of, show
from labreduce.pipeline.regimes import regime_map
from labreduce.pipeline.solve import solve
from tests.pipeline.epanet import flow_m3_h, network
from tests.pipeline.sections import compiled, line, profile, station


def six_stations(points: int) -> dict:
    distance = np.linspace(0, 120, points // 6 + 2)[1:-1]
    hills = profile(*zip(distance, 40 * np.sin(np.pi * distance / 20), strict=True))
    leg = {"roughness": "0.1 mm", "max_pressure": "6.5 MPa", "profile": hills}
    stations = [station(name, 0, 120, 3, leg, min_suction_head="25 m") for name in "ABCDEF"]
    return line(*stations, baseline="colebrook")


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


if __name__ == "__main__":
    main()
