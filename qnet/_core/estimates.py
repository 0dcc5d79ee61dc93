"""Confidence intervals from the means of batches."""

import math
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
from scipy.special import stdtrit

from .errors import ModelError
from .numbers import Vector, read_only


@dataclass(frozen=True)
class Interval:
    """A confidence interval. In a claim, it agrees with a stated value that lies inside it."""

    low: float
    high: float

    def __contains__(self, value: Any) -> bool:
        return bool(self.low <= value <= self.high)

    def __str__(self) -> str:
        return f"{self.low:z.4g} to {self.high:z.4g}"


@dataclass(frozen=True, eq=False)
class Estimate:
    """A simulated number, or an array of them. `low` and `high` bound a 95% interval."""

    mean: Any
    error: Any
    """The standard error."""
    batches: Vector
    """The value in each batch of each replication, along the first axis."""
    _range: tuple[float, float] = (0, math.inf)

    @classmethod
    def from_batches(cls, values: Any) -> "Estimate":
        """The mean of nearly independent values, such as a function of other estimates' batches."""
        batches = np.array(values, dtype=float)
        if batches.ndim == 0 or len(batches) < 2:
            raise ModelError("An estimate needs at least two batches.")
        return cls._of(batches, least=-math.inf)

    @classmethod
    def _of(cls, batches: Vector, least: float = 0, most: float = math.inf) -> "Estimate":
        error = batches.std(axis=0, ddof=1) / math.sqrt(len(batches))
        return cls(batches.mean(axis=0), error, batches, (least, most))

    @classmethod
    def _ratio(cls, top: Vector, bottom: Vector, most: float = math.inf) -> "Estimate":
        """Σ top / Σ bottom, by the delta method. NaN, with no bounds, where nothing was seen."""
        scale = np.where(bottom.any(axis=0), bottom.mean(axis=0), math.nan)
        mean = top.mean(axis=0) / scale
        return replace(cls._of(mean + (top - mean * bottom) / scale, most=most), mean=mean)

    def __post_init__(self) -> None:
        for array in (self.mean, self.error, self.batches):
            if isinstance(array, np.ndarray):
                read_only(array)

    def _known(self, where: Any, value: float) -> "Estimate":
        mean, error = np.where(where, value, self.mean), np.where(where, 0, self.error)
        return replace(self, mean=mean, error=error)

    def _half_width(self, confidence: float) -> Any:
        if not 0 < confidence < 1:
            raise ModelError(f"confidence must lie between 0 and 1; got {confidence!r}.")
        return stdtrit(len(self.batches) - 1, (1 + confidence) / 2) * self.error

    def _bounds(self, confidence: float) -> tuple[Any, Any]:
        half, (least, most) = self._half_width(confidence), self._range
        return np.fmax(self.mean - half, least), np.fmin(self.mean + half, most)

    @property
    def half_width(self) -> Any:
        return self._half_width(0.95)

    @property
    def low(self) -> Any:
        return self._bounds(0.95)[0]

    @property
    def high(self) -> Any:
        return self._bounds(0.95)[1]

    def interval(self, confidence: float = 0.95) -> Any:
        """An `Interval`, or an array of them."""
        return np.frompyfunc(Interval, 2, 1)(*self._bounds(confidence))

    def __getitem__(self, index: Any) -> "Estimate":
        within = index if isinstance(index, tuple) else (index,)
        batches = self.batches[(slice(None), *within)]
        return replace(self, mean=self.mean[index], error=self.error[index], batches=batches)

    def __repr__(self) -> str:
        texts = np.vectorize("{:z.4g} ± {:.2g}".format, otypes=[object])(self.mean, self.half_width)
        return np.array2string(texts, separator=", ", formatter={"all": str})


def columns(estimates: dict[str, Estimate]) -> dict[str, Any]:
    """Table columns: each estimate, then the half-width of its interval."""
    pairs = [((name, e.mean), (f"{name} ±", e.half_width)) for name, e in estimates.items()]
    return dict(column for pair in pairs for column in pair)
