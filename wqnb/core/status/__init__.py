"""The state of a river over some years, with no value substituted for a censored one."""

from wqnb.core.status.summary_statistics import Statistic, Status, status

__all__ = ["Statistic", "Status", "status"]
