"""Sommer, Daduna and Heidergott, *Non-ergodic Jackson Networks with Infinite Supply*."""

from ._examples import example_5, figure_1, loop, random_network, two_supply_nodes
from ._network import JacksonNetwork
from ._paths import Journey
from ._printed import Trace, algorithm_1, algorithm_2
from ._solution import JacksonSolution

__all__ = [
    "JacksonNetwork",
    "JacksonSolution",
    "Journey",
    "Trace",
    "algorithm_1",
    "algorithm_2",
    "example_5",
    "figure_1",
    "loop",
    "random_network",
    "two_supply_nodes",
]
