import numpy as np
import pytest
from numpy.testing import assert_allclose

from oracles import chain_law, covers, mean_of, moved
from qnet import BranchingNetwork, ModelError, branching

TEXT = "0 -> 1\n1 [fast] -> 2, 2\n1 [slow] -> 3\n2 ->\n3 ->"
NET = BranchingNetwork.from_rules(TEXT, {0: 0.4, 1: {"fast": 4, "slow": 2}, 2: 2.5, 3: 1.2})


def test_reference_values_of_examples_2_and_9():
    second, ninth = branching.example_2().stationary(), branching.example_9().stationary()
    assert second.law[0, 0] == pytest.approx((2 / 3) ** 1.5)
    assert second.law[1:, 1:].sum() == pytest.approx(0.210998, abs=1e-6)
    assert_allclose([ninth.law[0, 0], *ninth.mean_queue], [0.268811, 1.577846, 0.831352], atol=1e-6)


def test_batch_arrivals_against_the_closed_form():
    net = BranchingNetwork.from_rules("0 -> 1, 1, 1\n1 ->", {0: 0.2, 1: 1})
    assert net.stationary().mean_queue[0] == pytest.approx(0.6 * 2 / 0.4, abs=1e-6)
    assert covers(net.simulate(3e5).mean_queue, 3)


def law_under(share_of_fast):
    def moves(x):
        yield moved(x, 9, joins=[0]), 0.4
        yield moved(x, 9, 0, [1, 1]), 4 * share_of_fast(x) * (x[0] > 0)
        yield moved(x, 9, 0, [2]), 2 * (1 - share_of_fast(x)) * (x[0] > 0)
        yield from ((moved(x, 9, i), rate) for i, rate in ((1, 2.5), (2, 1.2)))

    return chain_law(moves, (0, 0, 0))


@pytest.mark.parametrize(
    ("scheduler", "share_of_fast"),
    [
        ({1: {"fast": 0.3, "slow": 0.7}}, lambda x: 0.3),
        ("shortest_queue", lambda x: (1 + np.sign(x[2] - x[1])) / 2),
        ("back_pressure", lambda x: (1 + np.sign(4 * (x[0] - 2 * x[1]) - 2 * (x[0] - x[2]))) / 2),
        (lambda queue, x: "fast" if x[2] else "slow", lambda x: x[2] > 0),
    ],
)
def test_each_scheduler_against_an_independent_chain(scheduler, share_of_fast):
    law, run = law_under(share_of_fast), NET.simulate(1e5, scheduler=scheduler)
    assert covers(run.mean_queue, mean_of(law))
    fast = sum(4 * p * share_of_fast(x) for x, p in law.items() if x[0])
    assert covers(run.action_rates[1]["fast"], fast)
    assert covers(run.served[0], 0.4)
    jobs, firings = run.jobs, run.firings
    assert jobs["created"] == firings[1]["fast"]
    assert jobs["entered"] + jobs["created"] == jobs["departed"] + jobs["present"]
    assert run.events == jobs["entered"] + run.action_table()["firings"].sum()


def test_a_failing_scheduler_stops_the_run_with_its_own_error():
    with pytest.raises(ZeroDivisionError):
        NET.simulate(100, scheduler=lambda queue, x: 1 / 0)
    with pytest.raises(ModelError, match="no action 'quick'"):
        NET.simulate(100, scheduler=lambda queue, x: "quick")


def test_a_supercritical_network_grows_and_has_no_stationary_law():
    net = BranchingNetwork.from_rules("0 -> 1\n1 -> 1, 1, 2\n2 ->", {0: 1, 1: 1, 2: 2})
    run = net.simulate(5e4)
    assert list(run.unstable) == [True, False]
    assert covers(run.growth, [2, 0])
    with pytest.raises(ModelError, match="no stationary law"):
        net.stationary()
