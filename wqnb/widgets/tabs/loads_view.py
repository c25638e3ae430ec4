"""The view of a record's loads."""

from collections.abc import Iterable

from wqnb.analysis.analysis import Analysis
from wqnb.report.blocks import Block
from wqnb.report.station import load_section
from wqnb.study.handover import is_batch
from wqnb.widgets.tabs.section_view import View


class LoadsView(View):
    """What the river carried each year, with intervals, and the methods side by side.

    It follows the exclusions, and its sentence is for the last five years of the trend period.

    Parameters
    ----------
    source : State, Study, Record or path
        A `State` to share with other components, or a study or record of its own.

    See Also
    --------
    wqnb.loads : The same results with no widget.
    """

    _section = load_section.SECTION

    def _essentials(self, analysis: Analysis) -> Iterable[Block]:
        # On a station's page, the sentence and the chart stand beside the finding.
        return load_section.tables(analysis) if is_batch() else super()._essentials(analysis)
