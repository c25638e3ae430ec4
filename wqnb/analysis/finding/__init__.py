"""One finding for each record: whether it is changing, by how much, and how sure that is."""

from wqnb.analysis.finding.assembly import finding_of
from wqnb.analysis.finding.finding import Finding, method_sentence

__all__ = ["Finding", "finding_of", "method_sentence"]
