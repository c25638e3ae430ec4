"""The settings of a WRTDS fit."""

import datetime
from typing import Annotated

from pydantic import Field

from wqnb.validation import Fraction, Positive, SettingsTable


class WrtdsFitSettings(SettingsTable):
    """Arguments of `wrtds`."""

    time_width: Positive = 7.0
    flow_width: Positive = 2.0
    season_width: Positive = 0.5
    min_samples: Annotated[int, Field(ge=10)] = 100
    min_uncensored: Annotated[int, Field(ge=7)] = 50
    edge_adjust: bool = True
    wall: datetime.date | None = None
    cut_flow: bool = True
    blank_gaps: bool = True
    rho: Fraction = 0.9
