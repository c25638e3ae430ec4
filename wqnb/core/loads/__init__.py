"""Loads: how much a river carries, by day, month and year."""

from wqnb.core.loads.estimate import loads
from wqnb.core.loads.loads_result import Loads

__all__ = ["Loads", "loads"]
