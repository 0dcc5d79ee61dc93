"""The product form, by the Kaufman–Roberts recursion over the links' occupancies.

If q(n) is the total weight of the states that hold nⱼ circuits of each link, then for any link
nⱼ q(n) = Σᵣ Aⱼᵣ ρᵣ q(n − Aᵣ). The weights span thousands of decades, so they are kept as logs.
"""

import math

import numpy as np

from .._core.errors import ModelError
from .._core.graphs import members, sharing
from .._core.jit import compiled
from .._core.numbers import Indices, Vector
from ._model import Model

_MOST_STATES, _MOST_WORK = 5 * 10**7, 10**9


def acceptance(model: Model) -> tuple[Vector, Vector]:
    """Each route's chance of getting through, and of being blocked; each is summed for itself."""
    passed, blocked = (~model.too_wide).astype(float), model.too_wide.astype(float)
    A = model.A.entries(~model.too_wide[model.A.column] & (model.circuits < np.inf)[model.A.row])
    used, matrix = np.isin(np.arange(len(model.C)), A.row), A.to_scipy()
    parts = []
    for links in members(sharing(A), used):  # independent of each other; all are sized up first
        routes = np.unique(A.column[A.in_rows(links)])
        if len(links) * len(routes) > 10**7:
            raise _too_large(len(links), np.log10(model.circuits[links] + 1).sum())
        needs, circuits = _essential(matrix[links][:, routes].toarray(), model.circuits[links])
        digits = np.log10(circuits + 1).sum()
        if digits > math.log10(min(_MOST_STATES, _MOST_WORK / len(routes))):
            raise _too_large(len(circuits), digits)
        parts.append((routes, needs, circuits.astype(np.int64)))
    for routes, needs, circuits in parts:
        passed[routes], blocked[routes] = _solve(needs, circuits, model.offered[routes])
    return passed, blocked


def _too_large(links: int, digits: float) -> ModelError:
    return ModelError(
        f"The exact law of {links:,} interacting links needs about 1e{digits:.0f} states; the "
        f"limits are {_MOST_STATES:.0e} states and {_MOST_WORK:.0e} states × routes. "
        "Use erlang_fixed_point(), kelly_limit() or simulate()."
    )


def _essential(needs: Vector, circuits: Vector) -> tuple[Indices, Vector]:
    """Count in each link's own unit, and drop links that cannot fill before another does."""
    needs = needs.astype(np.int64)
    unit = np.gcd.reduce(needs, axis=1)
    needs, circuits = needs // unit[:, None], circuits // unit
    kept: list[int] = []
    for j in np.lexsort((-needs.sum(axis=1), circuits)).tolist():
        if len(kept) > 30 or not (needs[kept] >= needs[j]).all(axis=1).any():
            kept.append(j)  # 31 links are refused anyway, so stop comparing
    return needs[kept], circuits[kept]


def _solve(needs: Indices, circuits: Indices, rho: Vector) -> tuple[Vector, Vector]:
    kinds, kind = np.unique(needs.T, axis=0, return_inverse=True)
    load = np.bincount(kind.ravel(), rho)
    logs = _log_weights(kinds[load > 0], circuits + 1, np.log(load[load > 0]))
    logs -= logs.max()
    law = np.exp(logs, out=logs).reshape(circuits + 1)
    chances = np.array([_split(law, circuits + 1 - need) for need in kinds]) / law.sum()
    return chances[kind.ravel(), 0], chances[kind.ravel(), 1]


def _split(law: Vector, room: Indices) -> tuple[float, float]:
    """The mass inside the box below `room`, and the mass outside it."""
    outside = 0.0
    for axis, size in enumerate(room):
        law, beyond = np.split(law, [size], axis)
        outside += beyond.sum()
    return law.sum(), outside


@compiled
def _log_weights(needs: Indices, shape: Indices, log_load: Vector) -> Vector:
    kinds, links = needs.shape
    back = np.zeros(kinds, dtype=np.int64)  # how far before n the state n − Aᵣ is stored
    for j in range(links):
        back = back * shape[j] + needs[:, j]
    logs, n, terms = np.zeros(shape.prod()), np.zeros(links, dtype=np.int64), np.empty(kinds)
    for state in range(1, len(logs)):
        j = links - 1
        while n[j] == shape[j] - 1:
            n[j], j = 0, j - 1
        n[j] += 1
        top, total = -np.inf, 0.0
        for r in range(kinds):
            fits = needs[r, j] > 0
            for k in range(links):
                fits &= needs[r, k] <= n[k]
            terms[r] = log_load[r] + logs[state - back[r]] if fits else -np.inf
            top = max(top, terms[r])
        for r in range(kinds):
            if terms[r] > -np.inf:
                total += needs[r, j] * np.exp(terms[r] - top)
        logs[state] = top + np.log(total / n[j]) if total else -np.inf
    return logs
