"""The model (α, μ, P, Q)."""

from collections.abc import Hashable, Mapping
from dataclasses import replace
from typing import Any

import numpy as np

from .. import style
from .._core import inputs, traffic
from .._core.display import Shown, counted
from .._core.errors import ModelError
from .._core.labels import Labels
from .._core.numbers import Vector, convert, read_only
from .._core.ranking import ranking
from .._drawing.diagram import ROOM, Arrows, Diagram, short
from ._conditions import Conditions
from ._solution import FluidSolution


class FluidNetwork(Shown):
    """A fluid network with overflows: λ = α + min(λ, μ)P + max(λ − μ, 0)Q, equation (3).

    `alpha` holds the arrival rates from outside and `mu` the capacities, which may be 0 or
    infinite. Served fluid moves from node i to j in proportion `P[i, j]`, and fluid beyond the
    capacity in proportion `Q[i, j]`; the rest leaves. `nodes` are the labels, 1…n by default.

    Lists, arrays, sparse matrices, pandas objects and dicts by label are all accepted, with floats
    or fractions. The network keeps a copy, and cannot be changed.
    """

    _nodes: Labels
    _given: traffic.Equation  # each part in the arithmetic that it was given in
    _dense: bool

    def __init__(self, alpha: Any, mu: Any, P: Any, Q: Any = None, nodes: Any = None) -> None:
        labels = inputs.find_labels(nodes, "node", {"mu": mu, "alpha": alpha}, [(P, 0), (Q, 0)])
        given = traffic.Equation(
            inputs.vector(alpha, "alpha", labels, default=0),
            inputs.vector(mu, "mu", labels, infinite=True),
            inputs.routing(P, "P", labels),
            inputs.routing(Q, "Q", labels),
        )
        self._set(_nodes=labels, _given=given, _dense=inputs.is_dense(P) or inputs.is_dense(Q))

    @property
    def nodes(self) -> tuple[Hashable, ...]:
        return tuple(self._nodes.names)

    @property
    def alpha(self) -> Vector:
        return read_only(self._given.alpha.view())

    @property
    def mu(self) -> Vector:
        return read_only(self._given.mu.view())

    @property
    def P(self) -> Any:
        """An array if the network was given in arrays, else a sparse matrix of floats."""
        return inputs.handed_back(self._given.P, self._dense)

    @property
    def Q(self) -> Any:
        return inputs.handed_back(self._given.Q, self._dense)

    def _equation(self, number: int, exact: bool) -> traffic.Equation:
        if number not in (1, 2, 3):
            raise ModelError(f"equation must be 1, 2 or 3, as in the paper; got {number!r}.")
        third = self._given.converted(exact)
        if number == 3:
            return third
        return third.without_overflow() if number == 2 else third.without_capacities()

    def _leaks_below_rounding(self) -> bool:
        """Whether a row of fractions falls short of 1 by less than floats can tell."""
        pair = (self._given.P, self._given.Q)
        return any(M.exact and (M.keeps != M.converted(False).keeps).any() for M in pair)

    def solve(self, exact: bool = False, *, equation: int = 3) -> FluidSolution:
        """Decide whether there is no solution λ ≥ 0, one or many, and find the least and greatest.

        No condition on the network is needed. `exact=True` works in fractions. `equation` picks
        (1) λ = α + λP, (2) λ = α + min(λ, μ)P, or (3).
        """
        system = self._equation(equation, exact)
        solved = traffic.solve(system)
        if not exact and solved.status != "unique" and self._leaks_below_rounding():
            solved = traffic.solve(self._equation(equation, True))
            least, greatest = convert(solved.least, False), convert(solved.greatest, False)
            solved = replace(solved, least=least, greatest=greatest)
        return FluidSolution(self._nodes, system, convert(self._given.mu, exact), solved, equation)

    def residual(self, rates: Any, *, equation: int = 3) -> float:
        """How far a vector λ is from solving the equation, relative to its largest entry.

        The arithmetic is exact if `rates` holds fractions, so 0 then means that it is a solution.
        """
        vector = inputs.vector(rates, "rates", self._nodes)
        return self._equation(equation, vector.dtype == object).residual(vector)

    def conditions(self, exact: bool = False) -> Conditions:
        """The communicating classes of P, and the conditions FD, NI and 2 with the nodes at fault.

        Rows given in fractions are always summed exactly; `exact=True` also finds U* in fractions.
        """
        return Conditions(self._nodes, self._given, self.solve(exact, equation=2).overloaded)

    def bottlenecks(self, exact: bool = False) -> Any:
        """A DataFrame by node, worst first, of the θ at which capacities θμ overload the node.

        θ is 0 if the node never overloads, and 1 or more if it is overloaded now. It follows the
        least solution; where that jumps, θ is the supremum.
        """
        careful = exact or self._leaks_below_rounding()
        theta = traffic.overload_factors(self._given.converted(careful))
        return ranking(self._nodes, convert(theta, exact))

    def table(self) -> Any:
        """A DataFrame by node: α, μ, and the shares of served and overflowing fluid passed on."""
        import pandas as pd

        given = self._given
        columns = {"alpha": given.alpha, "mu": given.mu}
        columns |= {"routed on": given.P.row_sums, "overflow passed on": given.Q.row_sums}
        return pd.DataFrame(columns, self._nodes.index())

    def draw(self, ax: Any = None, *, positions: Mapping[Any, Any] | None = None) -> Any:
        """Draw the network on a matplotlib Axes, and return it. `positions` is {node: (x, y)}."""
        given = self._given
        arrows = [
            Arrows("routing P", given.P, style.BLUE),
            Arrows("overflow Q", given.Q, style.RED, dashed=True),
        ]
        fills = {"": (np.ones(given.size, dtype=bool), ROOM)}
        captions = [f"μ = {short(mu)}" for mu in given.mu]
        return Diagram(self._nodes, arrows, given.alpha, fills, captions).draw(ax, positions)

    def _headline(self) -> str:
        P, Q = self._given.P, self._given.Q
        return (
            f"FluidNetwork: {counted(P.size, 'node')}, {counted(len(P.row), 'routing arc')}, "
            f"{counted(len(Q.row), 'overflow arc')}"
        )
