"""The event simulator. Every run is checked against a known mean."""

from typing import Any

import numpy as np

from qnet import loss

from .measuring import Rows, agree, ratio_row, tandem, timed

_NODES, _LOAD = 10, 0.8


def _pace(events: float) -> str:
    return f"{events / 1e6:.3g} million events/s"


def _ours(nodes: int) -> float:
    net = tandem(nodes)
    took, run = timed(lambda: net.simulate(4e7 / nodes, start=4, progress=False))
    agree(run.mean_queue.mean.mean(), _LOAD / (1 - _LOAD), 0.03)
    return run.events / took


def _ciw() -> float:
    import ciw

    network = ciw.create_network(
        arrival_distributions=[ciw.dists.Exponential(_LOAD)] + [None] * (_NODES - 1),
        service_distributions=[ciw.dists.Exponential(1)] * _NODES,
        routing=np.eye(_NODES, k=1).tolist(),
        number_of_servers=[1] * _NODES,
    )
    ciw.seed(1)
    run, horizon = ciw.Simulation(network), 20_000
    took, _ = timed(lambda: run.simulate_until_max_time(horizon), 1)
    visits = run.get_all_records()
    agree(sum(v.exit_date - v.arrival_date for v in visits) / horizon / _NODES, 4, 0.15)
    return (len(visits) + run.nodes[0].number_of_individuals) / took


def _gillespy() -> float:
    import gillespy2

    model, horizon = gillespy2.Model(), 10**6
    names = [f"queue{k}" for k in range(_NODES)]
    model.add_species([gillespy2.Species(name, 0) for name in names])
    reactions = [gillespy2.Reaction("arrive", {}, {names[0]: 1}, propensity_function=str(_LOAD))]
    for k, name in enumerate(names):
        busy = f"{name} / ({name} + 1e-9)"  # 1 while there is a job: its expressions have no min
        onward = dict.fromkeys(names[k + 1 : k + 2], 1)
        reactions.append(
            gillespy2.Reaction(f"serve{k}", {name: 1}, onward, propensity_function=busy)
        )
    model.add_reaction(reactions)
    model.timespan(np.linspace(0, horizon, 1001))
    solver = gillespy2.SSACSolver(model=model)  # this compiles it
    took, result = timed(lambda: model.run(solver=solver, seed=1))
    agree(np.mean([result[name] for name in names]), 4, 0.1)
    return _LOAD * (_NODES + 1) * horizon / took


def peers() -> Rows:
    ours = _ours(_NODES)
    for name, theirs, target in (("Ciw", _ciw(), 1000), ("GillesPy2, C++", _gillespy(), 15)):
        yield ratio_row(
            "Ten-node tandem", _pace(ours), f"{name}: {_pace(theirs)}", ours / theirs, target
        )


def _calls(net: Any) -> float:
    took, run = timed(lambda: net.simulate(1e7 / net.nu.sum(), progress=False))
    agree(run.carried.mean.sum(), net.erlang_fixed_point().carried.sum(), 0.01)
    return run.events / took


def larger() -> Rows:
    small, large = _ours(_NODES), _ours(1000)
    yield ratio_row(
        "1,000-node tandem", _pace(large), f"ten nodes: {_pace(small)}", large / small, 1 / 3
    )
    small = _calls(loss.two_links((0.6, 0.6, 0.4)).scaled(100))
    large = _calls(loss.random_network(100, 1000, 1, load=1, circuits=100))
    work = "Loss network, 1,000 routes"
    yield ratio_row(work, _pace(large), f"three routes: {_pace(small)}", large / small, 1 / 3)


ROWS: list[Any] = [peers, larger]
