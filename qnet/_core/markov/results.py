"""Estimates from a simulation's tallies."""

import math
from collections.abc import Hashable, Mapping
from functools import cached_property
from types import MappingProxyType
from typing import Any

import numpy as np
import scipy.sparse

from .. import inputs
from ..display import Shown, counted
from ..errors import ModelError
from ..estimates import Estimate, columns
from ..labels import listing
from ..numbers import Indices, Mask, Vector, read_only
from ..sparse import Sparse
from .packing import rings
from .simulator import Record

_FEWEST_A_BATCH = 5
_MOST_DRAWN = 7
_MOST_CORRELATED = 0.15  # Var(batch mean) / Var(x); about 2 × relaxation time / batch length
_CLEAR_GROWTH = 4  # standard errors


class Simulation(Shown):
    """What every simulation gives."""

    horizon: float
    warmup: float
    seed: int
    replications: int
    times: Vector
    """When the sample paths were read."""
    paths: Vector
    """The sample paths: replications by times by nodes. `path` is the first."""
    _record: Record
    _visited: Mask  # where theory expects any traffic

    def __init__(self, record: Record, visited: Mask) -> None:
        plan = record.plan
        self._set(_record=record, _visited=visited, horizon=plan.horizon, warmup=plan.warmup)
        self._set(seed=plan.seed, replications=plan.replications)
        self._set(times=read_only(plan.times), paths=read_only(record.paths))

    @property
    def path(self) -> Vector:
        return self.paths[0]

    @cached_property
    def _total_fired(self) -> Indices:
        return self._record.fired.sum(axis=(0, 1))

    @property
    def events(self) -> int:
        """Arrivals and completed services, in all replications, the warm-up included."""
        return int(self._total_fired[~self._record.plan.table.is_overflow()].sum())

    @property
    def jobs(self) -> Mapping[str, int]:
        """Whole-run counts, for which entered + created = departed + lost + present."""
        record, table, fired = self._record, self._record.plan.table, self._total_fired
        outside, served = table.station == table.size, table.station < table.size
        ends = table.offspring == 0
        at_start = record.plan.start.sum() * self.replications
        counts = {
            "entered": at_start + fired[outside] @ table.offspring[outside] + record.drawn.sum(),
            "created": fired[served & ~ends] @ (table.offspring[served & ~ends] - 1),
            "departed": fired[ends & ~outside & ~self._refusals].sum(),
            "lost": fired[ends & self._refusals].sum() + record.trapped.sum(),
            "present": record.queue[:, -1].sum(),
        }
        return MappingProxyType({name: int(count) for name, count in counts.items()})

    @cached_property
    def _refusals(self) -> Mask:
        """The outcomes that are overflow, which the service of an infinitely fast node is not."""
        table = self._record.plan.table
        fast = np.zeros(table.size, dtype=bool) if table.instant is None else table.instant
        return table.is_overflow() & ~np.append(fast, False)[table.station % (table.size + 1)]

    @cached_property
    def _fired(self) -> Vector:
        return self._record.per_time(self._record.fired)

    def _by_node(self, chosen: Mask) -> Vector:
        """The rate of some outcomes in each batch, summed by the node that they belong to."""
        table, outcomes = self._record.plan.table, np.flatnonzero(chosen)
        entries = (np.ones(len(outcomes)), (outcomes, table.station[outcomes] % (table.size + 1)))
        return self._fired @ scipy.sparse.csr_array(entries, shape=(len(chosen), table.size))

    @cached_property
    def _offered(self) -> Vector:
        return self._fired @ self._record.plan.table.jobs.to_scipy()

    @cached_property
    def _content(self) -> Vector:
        return self._record.per_time(self._record.moments[..., 1])

    def _growing(self) -> Mask:
        return np.zeros(len(self._visited), dtype=bool)

    @cached_property
    def _doubtful(self) -> Mask:
        record, content = self._record, self._content
        variance = record.per_time(record.moments[..., 2]).mean(axis=0) - content.mean(axis=0) ** 2
        sticky = content.var(axis=0, ddof=1) > _MOST_CORRELATED * np.maximum(variance, 1e-9)
        few = self._visited & (self._offered.mean(axis=0) * record.plan.span < _FEWEST_A_BATCH)
        return few | (sticky & ~self._growing())

    @property
    def too_short(self) -> bool:
        """Whether batches are too short somewhere for the intervals to be trusted."""
        return bool(self._doubtful.any())

    def draw(self, ax: Any = None) -> Any:
        """Draw the first sample path of the seven fullest nodes on an Axes, and return it."""
        import matplotlib.pyplot as plt

        ax, nodes = ax or plt.subplots(layout="constrained")[1], self._record.plan.table.nodes
        fullest = sorted(np.argsort(-self.path.max(axis=0), kind="stable")[:_MOST_DRAWN])
        lines = ax.plot(self.times, self.path[:, fullest], lw=1)
        names = [f"{nodes.kind} {nodes.names[k]}".replace("$", r"\$") for k in fullest]
        ax.legend(lines, names, loc="center left", bbox_to_anchor=(1, 0.5), frameon=False)
        ax.set(xlabel="time", ylabel="number present")
        return ax

    def _headline(self) -> str:
        runs = f"{counted(self.replications, 'run')} to time {self.horizon:g}"
        text = f"Simulated {counted(self.events, 'event')} in {runs}. ± gives 95% intervals."
        if self.too_short:
            nodes = self._record.plan.table.nodes
            where = f"{nodes.kind} {listing(nodes.pick(self._doubtful))}"
            text += f" The run is too short for the estimates at {where}: raise the horizon."
        return text


class QueueSimulation(Simulation):
    """A simulated network of queues. Each `Estimate` is an array in the order of `nodes`."""

    _overloaded: Mask | None  # by theory, where that is known

    def __init__(self, record: Record, visited: Mask, overloaded: Mask | None = None) -> None:
        super().__init__(record, visited)
        self._set(_overloaded=overloaded)

    @property
    def nodes(self) -> tuple[Hashable, ...]:
        return tuple(self._record.plan.table.nodes.names)

    @cached_property
    def growth(self) -> Estimate:
        """How fast each queue grows."""
        steps = np.diff(self._record.queue, axis=1, prepend=0)
        return Estimate._of(self._record.per_time(steps), least=-math.inf)

    def _growing(self) -> Mask:
        if self._overloaded is not None:
            return self._overloaded
        room = self._record.plan.table.limited
        return (self.growth.mean > _CLEAR_GROWTH * self.growth.error) & ~room

    @property
    def unstable(self) -> Mask:
        """Known from the traffic equations where they apply; else clear growth in this run."""
        return read_only(self._growing().copy())

    @property
    def mean_queue(self) -> Estimate:
        """Jobs present, the one in service included. ∞ at an unstable node: see `growth`."""
        return Estimate._of(self._content)._known(self.unstable, math.inf)

    @property
    def total_queue(self) -> Estimate:
        return Estimate._of(self._content.sum(axis=1))._known(self.unstable.any(), math.inf)

    @property
    def rates(self) -> Estimate:
        """Jobs offered to each node, with or without room. ∞ around a ring that trapped a job."""
        ring = rings(self._record.plan.table)[0]
        endless = np.isin(ring, ring[self._record.trapped.any(axis=(0, 1))])
        return Estimate._of(self._offered)._known(endless, math.inf)

    @cached_property
    def _services(self) -> Mask:
        table = self._record.plan.table
        return (table.station != table.size) & ~self._refusals

    @property
    def served(self) -> Estimate:
        """Each node's throughput, jobs from an infinite supply included."""
        return Estimate._of(self._by_node(self._services))

    @property
    def throughput(self) -> Estimate:
        """The rate of services after which nothing goes on."""
        ends = self._services & (self._record.plan.table.offspring == 0)
        return Estimate._of(self._fired[:, ends].sum(axis=1))

    @property
    def lost(self) -> Estimate:
        """Jobs that overflow at a node and go nowhere, or are trapped there."""
        ends = self._refusals & (self._record.plan.table.offspring == 0)
        return Estimate._of(self._by_node(ends) + self._record.per_time(self._record.trapped))

    @property
    def utilisation(self) -> Estimate:
        """The share of time with a job present."""
        return Estimate._of(self._record.per_time(self._record.histogram[..., 1:].sum(-1)), most=1)

    def flow(self, source: Any, target: Any) -> Estimate:
        """The rate of jobs from one node to another, overflow included. None is the outside."""
        table = self._record.plan.table
        i = table.size if source is None else table.nodes.position(source)
        weight = table.offspring == 0
        if target is not None:
            weight = table.jobs.to_scipy()[:, [table.nodes.position(target)]].toarray().ravel()
        return Estimate._of(self._fired @ (weight * (table.station % (table.size + 1) == i)))

    def flow_counts(self) -> Any:
        """A DataFrame of how many jobs went along each arc between nodes, in the whole run."""
        import pandas as pd

        table = self._record.plan.table
        source = table.station[table.jobs.row] % (table.size + 1)
        jobs = self._total_fired[table.jobs.row] * table.jobs.value.astype(np.int64)
        arcs = Sparse((0, 0), source, table.jobs.column, jobs).entries(source < table.size)
        ends = {"from": table.nodes.pick(arcs.row), "to": table.nodes.pick(arcs.column)}
        return pd.DataFrame(ends | {"jobs": arcs.value}).groupby(list(ends), sort=False).sum()

    def marginal(self, node: Any, upto: int) -> Estimate:
        """P(X = 0), …, P(X = upto) at one node. All are 0 at an unstable node."""
        record, i = self._record, self._record.plan.table.nodes.position(node)
        shares = record.histogram[:, :, i, : _kept(upto, record.plan.levels)]
        return Estimate._of(record.per_time(shares), most=1)._known(self.unstable[i], 0)

    def joint(self, upto: int) -> Estimate:
        """The joint law, up to a length, of the nodes given to `simulate` as `joint`."""
        plan = self._record.plan
        if not len(plan.watched):
            raise ModelError("No joint law was kept. Pass joint=[nodes] to simulate.")
        law = self._record.per_time(self._record.joint)
        law = law.reshape(-1, *[plan.joint_levels] * len(plan.watched))
        corner = (slice(None), *[slice(_kept(upto, plan.joint_levels))] * len(plan.watched))
        return Estimate._of(law[corner], most=1)._known(self.unstable[plan.watched].any(), 0)

    def table(self) -> Any:
        """A DataFrame by node of the estimates, each with the half-width of its interval."""
        import pandas as pd

        table = self._record.plan.table
        shown = {"rate": self.rates, "served": self.served, "mean queue": self.mean_queue}
        if table.limited.any():
            shown["lost"] = self.lost
        if self.unstable.any():
            shown["growth"] = self.growth
        return pd.DataFrame(columns(shown) | {"unstable": self.unstable}, table.nodes.index())


def _kept(upto: int, levels: int) -> int:
    """How many levels to report. The last level of a histogram pools all longer queues."""
    if inputs.whole(upto, "upto") > levels - 2:
        raise ModelError(
            f"Lengths were tallied up to {levels - 2}. Pass levels={upto + 2} to simulate."
        )
    return upto + 1
