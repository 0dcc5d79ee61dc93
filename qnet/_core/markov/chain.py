"""The stationary law of a table's Markov chain, cut off where little probability is left."""

import math
from collections.abc import Hashable, Iterator
from typing import Any

import numpy as np

from .. import inputs
from ..display import Shown
from ..errors import ConvergenceError, ModelError
from ..graphs import closed_classes, reached, union
from ..labels import Labels
from ..linear import circulation, visits
from ..numbers import Indices, Mask, Vector, read_only, sum_by
from ..sparse import Routing, Sparse
from .table import ALWAYS, UNLIMITED, Table

_MOST_STATES = 600_000
_UNSOLVED = "The balance equations were not solved. Use simulate()."
_Moves = tuple[Indices, Indices, Vector]  # the states left, the queue lengths reached, the rates


class Stationary(Shown):
    """The stationary law of the queue lengths, from the truncated Markov chain."""

    law: Vector
    """P(X = x), with one axis a node."""
    edge_mass: float
    """The probability that some queue is at its cut-off. The error is of about this size."""
    _nodes: Labels

    def __init__(self, nodes: Labels, law: Vector, edge_mass: float) -> None:
        self._set(_nodes=nodes, law=read_only(law), edge_mass=edge_mass)

    @property
    def nodes(self) -> tuple[Hashable, ...]:
        return tuple(self._nodes.names)

    def joint(self, nodes: Any, upto: int | None = None) -> Vector:
        """The joint law of some nodes, with one axis each, up to a length or to the cut-off."""
        axes = self._nodes.positions(nodes).tolist()
        if len(set(axes)) < len(axes):
            raise ModelError("A node is named twice.")
        law = np.einsum(self.law, range(self.law.ndim), axes)
        if upto is None:
            return law
        size = inputs.whole(upto, "upto") + 1
        return np.pad(law, [(0, max(size - k, 0)) for k in law.shape])[(slice(size),) * law.ndim]

    def marginal(self, node: Any, upto: int | None = None) -> Vector:
        """P(X = 0), …, P(X = upto) at one node."""
        return self.joint([node], upto)

    @property
    def mean_queue(self) -> Vector:
        return np.array([law @ np.arange(len(law)) for law in map(self.marginal, self.nodes)])

    def covariance(self, first: Any, second: Any) -> float:
        law = np.diag(self.marginal(first)) if first == second else self.joint([first, second])
        x, y = map(np.arange, law.shape)
        return float(x @ law @ y - (x @ law.sum(axis=1)) * (law.sum(axis=0) @ y))

    def table(self) -> Any:
        """A DataFrame by node: the mean queue, the chance that it is empty, and its cut-off."""
        import pandas as pd

        empty = [self.marginal(node)[0] for node in self.nodes]
        cut = np.array(self.law.shape) - 1
        shown = {"mean queue": self.mean_queue, "empty": empty, "cut off at": cut}
        return pd.DataFrame(shown, self._nodes.index())

    def _headline(self) -> str:
        edge = f"below 1e{math.floor(math.log10(self.edge_mass)) + 1}" if self.edge_mass else "0"
        return f"Stationary law on {self.law.size:,} states. The mass at the edge is {edge}."


def stationary(table: Table, load: Vector, tolerance: float) -> Stationary:
    """Grow the cut-offs until the edge holds less than `tolerance`. `load` guides the first."""
    tolerance = inputs.positive(tolerance, "tolerance")
    if not 1e-14 <= tolerance < 1:
        raise ModelError(f"tolerance must lie between 1e-14 and 1; got {tolerance:g}.")
    room = np.full(table.size, UNLIMITED) if table.room is None else table.room
    share = tolerance / max(int(np.count_nonzero(load)), 1)
    rho = np.clip(load, 1e-9, 1 - 1e-9)
    guess = np.ceil(np.log(share / (1 - rho)) / np.log(rho)).clip(min=1) + 1
    largest_batch = np.zeros(table.size)
    np.maximum.at(largest_batch, table.jobs.column, table.jobs.value)
    top = np.minimum(np.where(load > 0, np.maximum(guess, largest_batch + 1), 0), room)
    while True:
        law = _solve(table, _shape(top), load >= 1)
        marginals = [np.einsum(law, range(law.ndim), [i]) for i in range(table.size)]
        cut = (top < room) & (load > 0)
        edge = np.array([marginal[-1] for marginal in marginals]) * cut
        if edge.sum() <= tolerance:
            return Stationary(table.nodes, law, float(edge.sum()))
        for i in np.flatnonzero(edge > share):
            top[i] = min(top[i] + _more_levels(marginals[i], share), room[i])


def _shape(top: Vector) -> tuple[int, ...]:
    digits = np.log10(top + 1).sum()
    if digits > math.log10(_MOST_STATES) or len(top) > 26:
        raise ModelError(
            f"The chain of {len(top):,} queues needs about 1e{digits:.0f} states for this "
            f"tolerance; the limits are 26 queues and {_MOST_STATES:,} states. Use simulate()."
        )
    return tuple(int(k) + 1 for k in top)


def _more_levels(marginal: Vector, share: float) -> int:
    """Extrapolate the tail's decay to see how much further to go."""
    tail, size = marginal[::-1].cumsum()[::-1], len(marginal)
    first, last = size // 3, max(2 * size // 3, size // 3 + 1)
    decay = math.log(tail[first] / tail[last]) / (last - first)
    wanted = math.log(marginal[-1] / share) / decay if decay > 0 else size
    return math.ceil(min(1.2 * wanted + 2, 3 * size))


def _solve(table: Table, shape: tuple[int, ...], overloaded: Mask) -> Vector:
    likely = int(np.ravel_multi_index(tuple((np.array(shape) - 1) * overloaded), shape))
    return long_run_law(math.prod(shape), *_transitions(table, shape), likely).reshape(shape)


def long_run_law(
    size: int, source: Indices, target: Indices, rate: Vector, likely: int | None = None
) -> Vector:
    """The limiting law of a finite chain that starts in state 0. A likely state saves time."""
    leaving = sum_by(source, rate, size)
    order = np.argsort(source, kind="stable")
    jumps = Routing.of(Sparse((size, size), source, target, rate / leaving[source]).entries(order))
    live = reached(jumps, np.arange(size) == 0)
    classes = closed_classes(jumps.only(live))
    absorbing = live & (leaving == 0)
    if len(classes) + absorbing.sum() != 1:
        raise ModelError("This chain's long-run law depends on its early history. Use simulate().")
    weight = absorbing.astype(float)
    if classes:
        try:
            np.divide(circulation(jumps, classes, likely), leaving, out=weight, where=leaving > 0)
        except ConvergenceError as error:  # its advice is for fluid networks
            raise ConvergenceError(_UNSOLVED) from error
    law = weight / weight.sum()
    imbalance = abs(sum_by(target, law[source] * rate, size) - law * leaving).sum()
    if not imbalance <= 1e-9 * (law @ leaving):
        raise ConvergenceError(_UNSOLVED)
    return law


def _transitions(table: Table, shape: tuple[int, ...]) -> tuple[Indices, Indices, Vector]:
    """Every move between two different states. A job for a queue at its cut-off is dropped."""
    states = np.indices(shape).reshape(table.size, -1).T
    parts = [(np.zeros(0, dtype=np.int64), np.zeros(0, dtype=np.int64), np.zeros(0))]
    for outcome in np.flatnonzero(~table.is_overflow()).tolist():
        for source, after, rate in _moves(table, outcome, states):
            target = np.ravel_multi_index(tuple(after.T), shape, mode="clip")
            real = (target != source) & (rate > 0)
            parts.append((source[real], target[real], rate[real]))
    source, target, rate = (np.concatenate(column) for column in zip(*parts, strict=True))
    return source, target, rate


def _moves(table: Table, outcome: int, states: Indices) -> Iterator[_Moves]:
    station, source = table.station[outcome], np.arange(len(states))
    if table.kind[station] != ALWAYS:
        source = np.flatnonzero(states[:, station])
    after = states[source]
    if station < table.size:
        after[:, station] = np.maximum(after[:, station] - 1, 0)
    rate = np.full(len(source), table.rate[station] * table.chance[outcome])
    sent = table.jobs.entries(slice(*table.jobs.starts[outcome : outcome + 2]))
    if table.spill is None or table.room is None or not len(sent.column):
        after[:, sent.column] += sent.value.astype(np.int64)
        yield source, after, rate
        return
    patterns, pattern_of = np.unique(after >= table.room, axis=0, return_inverse=True)
    landings = np.array([_landing(table.spill, full, sent.column[0]) for full in patterns])
    chances = landings.reshape(-1, table.size + 1)[pattern_of.ravel()]
    for node, step in enumerate(np.eye(table.size + 1, table.size, dtype=np.int64)):
        yield source, after + step, rate * chances[:, node]


def _landing(spill: Routing, full: Mask, node: int) -> Vector:
    """The chance that a job for a node ends up at each node, and last, that it is lost."""
    hops = spill.only(full)
    rings = union(closed_classes(hops), spill.size)
    lands = visits(hops.only(~rings), (np.arange(spill.size) == node).astype(float)) * ~full
    lost = 1 - lands.sum()
    return np.append(lands, lost if lost > 1e-12 else 0)
