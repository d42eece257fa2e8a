"""An untreated section as an EPANET network, for the test against it and for the benchmark."""

import warnings

import numpy as np
import wntr

_WATER = 1.1e-5 * 0.3048**2  # EPANET's unit of viscosity, m²/s


def network(section):
    """Return a network with a junction at every node of the profile. The pumps' curves must be parabolas."""
    model = wntr.network.WaterNetworkModel()
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")  # that a change of formula leaves roughness as it is
        model.options.hydraulic.headloss = "D-W"
    model.options.hydraulic.inpfile_units = "CMH"
    model.options.hydraulic.viscosity = section.liquid.viscosity / _WATER
    model.options.hydraulic.accuracy = 1e-5
    for pump in section.pumps:
        flows = np.array([0.0, 0.4, 0.8]) * pump.curve.greatest_flow
        model.add_curve(pump.name, "HEAD", list(zip(flows, pump.curve.head(flows), strict=True)))
    model.add_reservoir("tanks", section.stations[0].elevation + section.suction_head)
    model.add_reservoir("terminal", section.end_level)
    last = "tanks"
    for number, station in enumerate(section.stations):
        leg, pipes = station.leg, station.leg.reaches
        for place, kind in enumerate(station.installed[: station.running]):
            model.add_junction(name := f"p{number}_{place}", elevation=station.elevation)
            model.add_pump(name, last, name, "HEAD", section.pumps[kind].name)
            last = name
        names = [last]
        for node, reach in enumerate(leg.reach_of_node[:-1], 1):
            name = f"n{number}_{node}"
            if station is section.stations[-1] and node == len(leg.distance) - 1:
                name = "terminal"
            else:
                model.add_junction(name, elevation=leg.height[node])
            length = leg.distance[node] - leg.distance[node - 1]
            model.add_pipe(f"c{number}_{node}", last, name, length, pipes.diameter[reach], pipes.roughness[reach])
            names.append(last := name)
        for reach in np.flatnonzero(pipes.loop_diameter):
            ends = [names[node] for node in leg.distance.searchsorted(leg.edges[reach : reach + 2])]
            size = (pipes.length[reach], pipes.loop_diameter[reach], pipes.loop_roughness[reach])
            model.add_pipe(f"loop{number}_{reach}", *ends, *size)
    return model


def flow_m3_h(model, folder):
    results = wntr.sim.EpanetSimulator(model).run_sim(file_prefix=str(folder / "epanet"))
    return 3600 * float(results.link["flowrate"]["c0_1"].iloc[0])
