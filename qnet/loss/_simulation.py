"""The network (1.2) as a table of transitions, and what a simulation of it gives."""

from collections.abc import Hashable
from dataclasses import replace
from typing import Any

import numpy as np

from .._core import markov
from .._core.estimates import Estimate, columns
from .._core.numbers import Vector, read_only
from .._core.sparse import Sparse
from ._model import Model


def table_of(model: Model) -> markov.Table:
    """Each route is a station with a clock for every call. A call with no room just goes."""
    n, total, offered = len(model.routes), model.nu.sum(), np.flatnonzero(model.nu)
    menu = np.r_[:n, [n] * len(offered), n + 1 : 2 * n + 1].astype(np.int64)
    chance = np.r_[np.ones(n), model.nu[offered] / (total or 1), np.ones(n)]
    jobs = Sparse((len(menu), n), n + np.arange(len(offered)), offered, np.ones(len(offered)))
    circuits = np.minimum(model.circuits, markov.UNLIMITED).astype(np.int64)
    room = np.full(n, markov.UNLIMITED)
    np.minimum.at(room, model.A.column, circuits[model.A.row] // model.A.value.astype(np.int64))
    kind, rate = np.array([markov.EACH] * n + [markov.ALWAYS]), np.append(model.mu, total)
    table = markov.Table(model.routes, rate, kind, np.arange(n + 2), menu, chance, jobs, room)
    return replace(table, uses=model.uses, circuits=circuits)


class LossSimulation(markov.Simulation):
    """A simulated loss network. `paths` and `carried` are calls divided by the scale `N`."""

    N: float
    _model: Model

    def __init__(self, record: markov.Record, model: Model, N: float) -> None:
        super().__init__(record, model.nu > 0)
        self._set(N=N, _model=model, paths=read_only(record.paths / N))

    @property
    def routes(self) -> tuple[Hashable, ...]:
        return tuple(self._model.routes.names)

    @property
    def carried(self) -> Estimate:
        return Estimate._of(self._content / self.N)

    @property
    def blocking(self) -> Estimate:
        """The share of calls lost. NaN, between 0 and 1, on a route to which none was offered."""
        estimate = Estimate._ratio(self._by_node(self._refusals), self._offered, most=1)
        calls = self._offered.sum(axis=0) * self._record.plan.span
        # If all calls fared alike, the batches show no spread. Use the rule of three instead.
        error: Vector = np.where(estimate.error == 0, 1.5 / calls.clip(min=1), estimate.error)
        return replace(estimate, error=error)._known(self._model.too_wide, 1)

    def table(self) -> Any:
        """A DataFrame by route of the estimates, each with the half-width of its interval."""
        import pandas as pd

        shown = columns({"carried": self.carried, "blocking": self.blocking})
        offered = {"offered": self._model.offered / self.N}
        return pd.DataFrame(offered | shown, self._model.routes.index())
