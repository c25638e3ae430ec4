"""A method's estimates as reports give them: with the cautions that only the whole case shows."""

from dataclasses import replace

from wqnb.analysis.finding.rule import laboratory_cautions
from wqnb.analysis.methods.base import Method
from wqnb.core.estimates import Estimate
from wqnb.data.coverage import left_out_cautions


def as_reported(method: Method, estimate: Estimate) -> Estimate:
    """One of a method's estimates, with the cautions on its laboratories and its period."""
    added = [] if estimate.quantity == "flow" else laboratory_cautions(method)
    if method.settings.years is None:
        added += left_out_cautions(method.record, method.case.years)
    return replace(estimate, notes=tuple(dict.fromkeys([*estimate.notes, *added])))
