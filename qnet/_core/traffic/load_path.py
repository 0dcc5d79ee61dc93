"""The least solution as the load grows, and the load at which each node fills."""

import math
from dataclasses import replace

import numpy as np

from ..graphs import reached, union
from ..numbers import Vector
from .equation import Equation
from .solver import fill


def overload_factors(equation: Equation, fixed: Vector | None = None) -> Vector:
    """For each node the largest θ at which capacities θμ overload it: 0 if none, ∞ if all do.

    Scaling μ by θ is scaling α by t = 1/θ, and the least solution is piecewise linear in t.
    `fixed` is further input that scales with the capacities, so it does not grow with t.
    """
    filling, _ = fill(replace(equation, alpha=equation.zeros() if fixed is None else fixed))
    theta, load = equation.zeros(), equation.zeros()[0]
    known = np.zeros(equation.size, dtype=bool)
    while True:
        full = filling.full(critical_too=True)
        theta[full & ~known] = 1 / load if load else math.inf
        known = full
        onward, classes = filling.shape(full)
        wet = reached(onward, equation.alpha > 0) if classes else full
        if fed := [nodes for nodes in classes if wet[nodes[0]]]:
            filling.lift(onward, fed, full)
            continue
        direction = filling.follow(onward, equation.alpha, union(classes, equation.size))
        step = filling.rise(direction, full)
        if step == math.inf:
            return theta
        load += step
