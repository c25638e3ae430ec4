"""Weighted Regressions on Time, Discharge and Season (Hirsch, Archfield and De Cicco 2015)."""

from wqnb.core.wrtds.bootstrap import Bands, Bootstrap
from wqnb.core.wrtds.fit import wrtds
from wqnb.core.wrtds.flow_statistics import FlowStatistics, flow_statistics
from wqnb.core.wrtds.wrtds_result import WrtdsResult

__all__ = ["Bands", "Bootstrap", "FlowStatistics", "WrtdsResult", "flow_statistics", "wrtds"]
