"""Networks of queues as tables of transitions, for one simulator and one truncated-chain solver."""

from .chain import Stationary, stationary
from .results import QueueSimulation, Simulation
from .simulator import Plan, Record, simulate
from .table import ALWAYS, EACH, ONE, Table, routing_table

__all__ = [
    "ALWAYS",
    "EACH",
    "ONE",
    "Plan",
    "QueueSimulation",
    "Record",
    "Simulation",
    "Stationary",
    "Table",
    "routing_table",
    "simulate",
    "stationary",
]
