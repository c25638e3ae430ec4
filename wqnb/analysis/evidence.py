"""A method's estimates as reports give them: with the cautions that only the whole case shows."""

from dataclasses import replace

from wqnb.analysis.finding.rule import laboratory_cautions
from wqnb.analysis.methods.base import Method
from wqnb.core.results import Estimate


def as_reported(method: Method, estimate: Estimate) -> Estimate:
    """One of a method's estimates, with the cautions on its laboratories."""
    added = [] if estimate.quantity == "flow" else laboratory_cautions(method)
    return replace(estimate, notes=tuple(dict.fromkeys([*estimate.notes, *added])))
