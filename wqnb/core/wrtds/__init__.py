"""Weighted Regressions on Time, Discharge and Season (Hirsch, Archfield and De Cicco 2015)."""

from wqnb.core.wrtds.fit import wrtds
from wqnb.core.wrtds.flow_statistics import FlowStatistics, flow_statistics
from wqnb.core.wrtds.result import WrtdsResult
from wqnb.core.wrtds.uncertainty import Bands, Bootstrap

__all__ = ["Bands", "Bootstrap", "FlowStatistics", "WrtdsResult", "flow_statistics", "wrtds"]
