"""A section for each method."""

from wqnb.report.methods import kendall, qwtrend, regression, wrtds
from wqnb.report.section import Section

SECTIONS: dict[str, Section] = {
    "seasonal_kendall": kendall.SECTION,
    "wrtds": wrtds.SECTION,
    "qwtrend": qwtrend.SECTION,
    "regression": regression.SECTION,
}
