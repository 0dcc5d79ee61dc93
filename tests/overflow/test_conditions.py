import itertools
from fractions import Fraction as F

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from oracles import floats, seeded, solution_set
from qnet import FluidNetwork, overflow

networks = st.builds(overflow.random_network, st.integers(1, 6), st.integers(0, 10**6))


@seeded
@given(networks)
def test_condition_2_is_the_statement_about_all_spectral_radii(net):
    _, _, P, Q = floats(net)
    free = ~net.solve(equation=2).overloaded
    choices = itertools.product(*[(False, True) if ok else (False,) for ok in free])
    radius = max(abs(np.linalg.eigvals(np.where(np.c_[list(A)], P, Q))).max() for A in choices)
    conditions = net.conditions()
    assert conditions.condition_2 == (conditions.non_isolated and radius < 1 - 1e-9)
    assert conditions.condition_2 == (not conditions.breaks_condition_2)


@seeded
@given(st.integers(1, 3), st.integers(0, 10**6))
def test_ni_is_uniqueness_without_overflow(n, seed):
    net = overflow.random_network(n, seed, overflow=False)
    conditions = net.conditions()
    assert conditions.non_isolated == (solution_set(net)[0] == "unique")
    assert conditions.non_isolated or not conditions.filled_or_drained


def test_the_offending_nodes_are_named():
    third = overflow.example_3().conditions()
    assert third.classes == ((1, 2), (3, 4))
    assert (third.breaks_filled_or_drained, third.non_isolated) == ((3, 4), True)
    assert overflow.example_4(0.5).conditions().breaks_condition_2 == (1, 2, 3)
    sealed = FluidNetwork(0, 1, np.full((10, 10), 0.1), nodes=list("abcdefghij")).conditions()
    assert sealed.breaks_non_isolated == tuple("abcdefghij")


def test_example_2_meets_condition_2_after_floats_have_lost_its_leak():
    net = overflow.example_2(60)
    assert net.conditions().condition_2
    assert not FluidNetwork(*floats(net)).conditions().condition_2


@seeded
@given(networks)
def test_theta_is_where_a_node_turns_overloaded(net):
    theta = net.bottlenecks(exact=True)["theta"]
    assert list(theta) == sorted(theta, reverse=True)
    assert net.bottlenecks()["theta"][theta.index].tolist() == pytest.approx(list(theta))
    for node, value in theta.items():
        tries = {value * F(999_999, 10**6): True, value * F(1_000_001, 10**6): False}
        for factor, overloaded in (tries if value else {F(1, 10**9): False}).items():
            scaled = FluidNetwork(net.alpha, net.mu * factor, net.P, net.Q)
            assert scaled.solve(exact=True).overloaded[node - 1] == overloaded


def test_a_tie_sends_nothing_into_a_closed_class():
    # Nodes 2 and 3 fill together. Node 2 then stays just full, so its overflow never feeds node 1.
    P, Q = {1: {1: 1}, 3: {2: 1}}, {2: {1: 1 / 3}}
    net = FluidNetwork([0, 0, 0.5], [0.5, 1, 1], P, Q)
    assert net.bottlenecks()["theta"].to_dict() == {2: 0.5, 3: 0.5, 1: 0}


def test_theta_of_closed_unlimited_and_sheltered_nodes():
    net = FluidNetwork([3, 0, 1, 1], [2, 4, 0, np.inf], {1: {2: 1}})
    table = net.bottlenecks()
    assert table["theta"].to_dict() == {3: np.inf, 1: 1.5, 2: 0, 4: 0}
    assert list(table["rank"]) == [1, 2, 3, 3]
    assert list(table["overloaded"]) == [True, True, False, False]
