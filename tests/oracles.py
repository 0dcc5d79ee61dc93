"""Slow, plain calculations that share no code with the package."""

import itertools

import numpy as np
from hypothesis import settings
from scipy.optimize import linprog

seeded = settings(derandomize=True, deadline=None, database=None, max_examples=60)


def dense(matrix):
    return matrix.toarray() if hasattr(matrix, "toarray") else np.asarray(matrix, dtype=float)


def floats(net):
    return net.alpha.astype(float), net.mu.astype(float), dense(net.P), dense(net.Q)


def iterate_from_below(alpha, mu, P, Q, steps=20_000):
    rates = np.zeros(len(alpha))
    for _ in range(steps):
        rates, before = alpha + np.minimum(rates, mu) @ P + np.maximum(rates - mu, 0) @ Q, rates
        if (rates == before).all():
            break
    return rates


def solution_set(net, cap=1e5):
    """Status, least and greatest solution, from two linear programs on each of the 2ⁿ regions."""
    alpha, mu, P, Q = floats(net)
    n, points = len(mu), []
    for full in map(np.array, itertools.product([False, True], repeat=n)):
        lhs = (np.eye(n) - np.where(full[:, None], Q, P)).T
        rhs = alpha + (mu * full) @ (P - Q)
        bounds = [(m, cap) if f else (0, m) for m, f in zip(mu, full, strict=True)]
        for sign in (1, -1):
            found = linprog(sign * np.ones(n), A_eq=lhs, b_eq=rhs, bounds=bounds)
            if not found.success:
                break
            points.append(found.x)
    if not points:
        return "none", None, None
    least, greatest = np.min(points, axis=0), np.max(points, axis=0)
    greatest[greatest > cap / 100] = np.inf
    return "unique" if np.allclose(least, greatest) else "multiple", least, greatest
