"""The true fluid limit, due to Hunt and Kurtz: żᵣ = νᵣ aᵣ(z) − μᵣ zᵣ.

On the time scale of single calls z stands still, while the free circuits of the full links make a
random walk: down by Aᵣ at rate νᵣ if there is room, and up by Aᵣ at rate μᵣzᵣ. Then aᵣ is the
stationary chance that route r finds room. A link whose walk drifts away blocks nothing.
"""

import itertools
from collections.abc import Callable
from typing import Any

import numpy as np
from scipy.integrate import solve_ivp

from .._core.errors import ConvergenceError, ModelError
from .._core.graphs import members, sharing
from .._core.labels import listing
from .._core.markov import long_run_law
from .._core.numbers import Indices, Mask, Vector
from ._model import Model

_LEFT = 1e-7  # a link this far below its capacity is no longer full
_EDGE = 1e-5
_MOST_WALK_STATES = 6000
_MOST_CANDIDATES = 12


class Integrator:
    def __init__(self, model: Model) -> None:
        self.model, self.matrix = model, model.A.to_scipy()
        self.nu = np.where(model.closed, 0, model.nu)
        self.bounded = (model.C > 0) & (np.inf > model.C)
        self.edge_mass = 0.0

    def path(self, z: Vector, times: Vector) -> Vector:
        mu, states = self.model.mu, np.tile(z, (len(times), 1))
        now, end = 0.0, min(times.max(), 200 / mu.min())
        if end * mu.max() > 1e6:
            raise ModelError("The holding rates differ too much to follow the path that far.")
        full = self.model.full(z) & self.bounded
        for _ in range(100 * (len(full) + 1)):
            if now >= end:
                return states
            piece = self._until_a_link_changes(z, full, now, end)
            later = times > now
            states[later] = piece.sol(np.minimum(times[later], piece.t[-1])).T.clip(min=0)
            now, z = piece.t[-1], piece.y[:, -1].clip(min=0)
            if len(piece.t_events[1]):  # at rest, so the later states stand
                return states
            if piece.status == 0 and times.max() > end:
                break
            gap = 1 - self.model.load(z) / np.where(self.bounded, self.model.C, np.inf)
            full = gap < np.where(full, _LEFT / 2, 1e-10)
        raise ConvergenceError("The fluid limit did not come to rest.")

    def _until_a_link_changes(self, z: Vector, full: Mask, now: float, end: float) -> Any:
        model, C = self.model, np.where(self.bounded, self.model.C, np.inf)
        scale = np.maximum(np.minimum(model.offered, C.min()), z).clip(min=1e-300)
        last: dict[str, Vector] = {}

        def velocity(t: float, z: Vector) -> Vector:
            if "z" not in last or (z != last["z"]).any():
                ending = model.mu * z.clip(min=0)
                last.update(
                    z=z.copy(), v=self.nu * self._acceptance(ending, full, t) - model.mu * z
                )
            return last["v"]

        def nearest_change(t: float, z: Vector) -> float:
            gap = 1 - model.load(z) / C
            return float(np.where(full, _LEFT - gap, gap).min())

        def motion(t: float, z: Vector) -> float:
            return float(abs(velocity(t, z) / (model.mu * scale)).max() - 1e-8)

        events: list[Callable[..., float]] = [nearest_change, motion]
        for event in events:
            vars(event).update(terminal=True, direction=-1)
        span = (now, end if motion(now, z) > 0 else now)
        accuracy = {"rtol": 1e-6, "atol": 1e-7 * scale, "max_step": 1 / model.mu.max()}
        piece = solve_ivp(velocity, span, z, events=events, dense_output=True, **accuracy)
        if not piece.success:
            raise ConvergenceError(f"The fluid limit could not be integrated: {piece.message}")
        if span[1] == now:
            piece.t_events[1] = [now]
        return piece

    def _acceptance(self, ending: Vector, full: Mask, t: float) -> Vector:
        model, accepted = self.model, np.ones(len(ending))
        pressed = full & (model.load(self.nu) > model.load(ending) * (1 + 1e-9))
        A = model.A.entries(pressed[model.A.row] & (self.nu + ending > 0)[model.A.column])
        for links in members(sharing(A), pressed):
            routes = np.unique(A.column[A.in_rows(links)])
            needs = self.matrix[links].toarray()[:, routes].astype(np.int64)
            found = self._group(needs, self.nu[routes], ending[routes])
            if found is None:
                raise ModelError(
                    f"At time {t:.4g}, links {listing(model.links.pick(links))} are full together "
                    "and share routes. The true transient is computed for two such links at most. "
                    "Use simulate(horizon, N=…) for the path, or kelly_limit() for its end."
                )
            accepted[routes] = found
        return accepted

    def _group(self, needs: Indices, nu: Vector, ending: Vector) -> Vector | None:
        """Find one link, or else two, whose blocking keeps all the others from filling further."""
        if len(needs) > _MOST_CANDIDATES:
            return None
        release = needs @ ending

        def relieved(accepted: Vector) -> Mask:
            return needs @ (nu * accepted) <= release * (1 + 1e-9)

        alone = [self._walk(needs[[j]], nu, ending) for j in range(len(needs))]
        for accepted in alone:
            if relieved(accepted).all():
                return accepted
        for i, j in itertools.combinations(range(len(needs)), 2):
            if not (relieved(alone[i])[j] or relieved(alone[j])[i]):
                accepted = self._walk(needs[[i, j]], nu, ending)
                if np.delete(relieved(accepted), [i, j]).all():
                    return accepted
        return None

    def _walk(self, needs: Indices, nu: Vector, ending: Vector) -> Vector:
        needs = needs // np.gcd.reduce(needs, axis=1)[:, None]
        if needs.max() == len(needs) == 1:  # a birth–death chain
            return np.where(needs[0], (needs[0] @ ending) / (needs[0] @ nu), 1)
        jumps, kind = np.unique(needs.T, axis=0, return_inverse=True)
        down, up = (np.bincount(kind.ravel(), rates) for rates in (nu, ending))
        blocked, edge = _blocking(jumps, down, up)
        self.edge_mass = max(self.edge_mass, edge)
        return 1 - blocked[kind.ravel()]


def _blocking(jumps: Indices, down: Vector, up: Vector) -> tuple[Vector, float]:
    """Each kind of call's chance of finding no room, and the mass at the walk's cut-off."""
    minors = np.outer(jumps[:, 0], jumps[:, -1])
    shape = 12 + 8 * jumps.max(axis=0)
    if shape.prod() > _MOST_WALK_STATES or np.gcd.reduce((minors - minors.T).ravel()) > 1:
        raise ModelError("The true transient is out of reach for these call sizes. Use simulate().")
    while True:
        free = np.indices(shape).reshape(len(shape), -1).T
        law = long_run_law(len(free), *_moves(free, shape, jumps, down, up))
        edge = law @ (free == shape - 1)
        wider = np.where(edge > _EDGE, 2 * shape, shape)
        if (edge <= _EDGE).all() or wider.prod() > _MOST_WALK_STATES:
            return _conserving(law, free, jumps, down, up), float(edge.sum())
        shape = wider


def _moves(
    free: Indices, shape: Indices, jumps: Indices, down: Vector, up: Vector
) -> tuple[Indices, Indices, Vector]:
    steps, rates = np.vstack([-jumps, jumps]), np.append(down, up)
    after = free[:, None] + steps
    source, move = np.nonzero((after >= 0).all(axis=2) & (rates > 0) & steps.any(axis=1))
    return source, np.ravel_multi_index(tuple(after[source, move].T), shape, "clip"), rates[move]


def _conserving(law: Vector, free: Indices, jumps: Indices, down: Vector, up: Vector) -> Vector:
    """Rescale each link's share of the blocking so that it takes in exactly what it frees.

    The true law does so. This removes most of the cut-off's error, which matters when a link is
    about to leave its limit and its walk spreads far.
    """
    short = free[:, None] < jumps  # states by kinds by links
    order = np.argsort(-(law @ short.any(axis=1)), kind="stable")
    blame = np.empty_like(short)
    blame[..., order] = short[..., order] & (short[..., order].cumsum(axis=2) == 1)
    parts = np.tensordot(law, blame, 1)
    refused = (jumps.T * down) @ parts
    factors = 1 + np.linalg.lstsq(refused, jumps.T @ (down - up) - refused.sum(axis=1))[0]
    return (parts @ factors).clip(0, 1)
