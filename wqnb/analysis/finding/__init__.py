"""One finding for each record: whether it is changing, by how much, and how sure that is."""

from wqnb.analysis.finding.finding import Finding, method_sentence
from wqnb.analysis.finding.rule import finding_of

__all__ = ["Finding", "finding_of", "method_sentence"]
