"""Erlang's loss formula, and the fixed point that treats links as independent."""

from typing import Any, NamedTuple

import numpy as np

from .._core import inputs
from .._core.errors import ConvergenceError, ModelError
from .._core.jit import compiled
from .._core.numbers import Mask, Vector
from ._model import Model
from ._newton import solve_gram

_ACCURACY = 1e-11
_MOST_CIRCUITS = 1e12  # the series takes about √C terms


def erlang_b(load: Any, circuits: Any) -> float:
    """The chance that a call finds all circuits busy: (aᶜ/C!) / Σₖ aᵏ/k!, for offered load a."""
    a, C = inputs.positive(load, "load", zero=True), inputs.whole(circuits, "circuits")
    _check_size(C)
    return float(1 / (1 + _series(np.array([a]), np.array([float(C)]))[0][0]))


def _check_size(circuits: float) -> None:
    if circuits > _MOST_CIRCUITS:
        raise ModelError(f"{circuits:.0e} circuits are too many for Erlang B. Use kelly_limit().")


@compiled
def _series(load: Vector, circuits: Vector) -> tuple[Vector, Vector]:
    """The odds (1 − E)/E against blocking, and the mean number of free circuits given any.

    The terms are P(k free)/P(none free). They are positive, so nothing cancels.
    """
    odds, free = np.zeros(len(load)), np.ones(len(load))
    for j in range(len(load)):
        term, total, weighted, k = 1.0, 0.0, 0.0, 0
        while k < circuits[j] and term > 1e-18 * total and total < 1e290:
            term, k = term * ((circuits[j] - k) / load[j]), k + 1
            total, weighted = total + term, weighted + k * term
        odds[j] = total if total < 1e290 else np.inf
        if 0 < total < 1e290:
            free[j] = weighted / total
    return odds, free


class _Point(NamedTuple):
    u: Vector  # the log of the load offered to each link
    exponents: Vector  # −log of each route's chance of getting through
    calls: Vector
    load: Vector
    gap: Vector  # log(carried by the routes / carried by Erlang's link)
    slope: Vector  # of −log(1 − E) against u


def route_exponents(model: Model) -> Vector:
    """−log Πⱼ (1 − Eⱼ)^Aⱼᵣ at the fixed point.

    Plain substitution oscillates in overload. Newton's method with a line search does not,
    because the equations are the gradient of a strictly convex function.
    """
    rho = np.where(model.too_wide, 0, model.offered)
    offered = model.load(rho)
    links = (offered > 0) & (model.circuits < np.inf)
    _check_size(model.circuits[links].max(initial=0))
    point = _evaluate(
        model, rho, links, np.log(np.where(links, np.minimum(offered, model.circuits), 1))
    )
    for _ in range(300):
        if abs(point.gap).max() <= _ACCURACY:
            return np.where(model.too_wide, np.inf, point.exponents)
        step = _newton_step(model, point)
        step *= min(1, 5 / abs(step).max())
        for halvings in range(40):
            trial = _evaluate(model, rho, links, point.u + step / 2**halvings)
            if trial.gap @ trial.gap < point.gap @ point.gap:
                break
        point = trial
    raise ConvergenceError("The Erlang fixed point did not converge. Try kelly_limit().")


def _evaluate(model: Model, rho: Vector, links: Mask, u: Vector) -> _Point:
    odds, free = _series(np.where(links, np.exp(u), 0), np.where(links, model.circuits, 1))
    y = np.log1p(1 / odds)
    exponents = model.A.carry(y)
    calls = rho * np.exp(-exponents)
    load = np.maximum(model.load(calls), 1e-300)
    return _Point(u, exponents, calls, load, (np.log(load) + y - u) * links, free / (1 + odds))


def _newton_step(model: Model, point: _Point) -> Vector:
    """Solve for the change in y = −log(1 − E), in which the system is symmetric."""
    blocking = point.slope > 1e-14
    slope = np.where(blocking, np.minimum(point.slope, 1 - 1e-13), 1)
    diagonal = point.load * (1 / slope - 1)
    dy = solve_gram(model.uses, point.calls, blocking, diagonal, point.load * point.gap)
    return point.gap + dy - model.load(point.calls * model.A.carry(dy)) / point.load
