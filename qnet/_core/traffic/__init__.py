"""The traffic equation λ = α + min(λ, μ)P + max(λ − μ, 0)Q, for any network."""

from .equation import Equation
from .load_path import overload_factors
from .solver import Solved, solve

__all__ = ["Equation", "Solved", "overload_factors", "solve"]
