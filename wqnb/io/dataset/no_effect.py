"""A setting that has no effect says so: it is likely to be misspelt, or misunderstood.

Each entry of a setting is a `Claim` on the files, such as that some column has a heading. Every
table that is read meets some of the claims, and those that no table meets get a note.
"""

import re
from collections.abc import Collection, Iterator

import numpy as np

from wqnb.io.formats.cells import Column, Table
from wqnb.io.formats.headings import MAPPED, is_named
from wqnb.io.formats.questions import quoted
from wqnb.io.layouts.dates import is_order_in_doubt, utc_offsets
from wqnb.io.layouts.screening import is_among
from wqnb.io.settings import DataSettings, Reading

Claim = str
"""The note to give if no table meets it."""

NO_DEPTHS: Claim = (
    "depth under [data] has no effect: no column gives depths. Name it as depth under "
    "[data.columns]."
)
NO_FLOW: Claim = "flow_unit has no effect: no file gives flow."


def name_claim(name: str) -> Claim:
    """That a parameter has a name which ``[data.names]`` lists."""
    return f"[data.names] lists {name!r}, which is no parameter's name, so it has no effect."


def is_about_samples(claim: Claim) -> bool:
    """Whether a claim is one that files of flow are not expected to meet."""
    return claim.startswith(("[data.names]", "depth", "keep", "drop", "No remark"))


def _claims(settings: Reading, table: Table | None) -> Iterator[tuple[Claim, bool]]:
    """Each claim of the settings, and whether a table meets it."""
    columns = table.columns if table else []
    for role, headings in settings.columns:
        for heading in headings if role != "ignore" else ():
            by_place = heading.startswith("#") and any(c.rank == MAPPED for c in columns)
            yield (
                f"[data.columns] has {role} = {quoted(heading)}, but no file has that column.",
                by_place
                or any(c.heading.casefold() == heading.strip().casefold() for c in columns),
            )
    for setting in ("keep", "drop"):
        for name, cells in getattr(settings, setting).items():
            named = [column for column in columns if is_named(column.heading, name)]
            for cell in cells:
                yield (
                    f"{setting} under [data] lists {cell!r} for {name!r}, but no file has that "
                    "cell under that heading.",
                    any(is_among(own, [cell]) for column in named for own in column.levels),
                )
    for code in settings.remarks:
        yield f"No remark is {code!r}, so its meaning has no effect.", _has_code(columns, code)
    for code in settings.missing:
        met = any(
            is_among(cell, [code])
            for c in columns
            for cell in c.levels
            if cell[:1].casefold() in code.casefold()
        )
        yield f"No cell is {code!r}, so listing it as missing has no effect.", met
    for name in settings.flow_series:
        labels = [text for c in columns for text in (c.heading, *c.levels[:200])]
        met = any(name.casefold() in (text.casefold(), text.split("_")[0]) for text in labels)
        yield f"flow_series under [data] names {name!r}, which is no series of flow.", met
    if settings.time_zone:
        yield (
            "time_zone under [data] has no effect: no time says which zone it is in. Head a column "
            'of times in UTC as "time (UTC)" or "datetime (UTC)".',
            table is not None and not np.isnan(utc_offsets(table)).all(),
        )
    if settings.date_order:
        met = table is not None and is_order_in_doubt(table)
        yield "date_order has no effect: every date shows its own order.", met
    if settings.sheet:
        met = table is not None and ", sheet " in table.source
        yield "sheet has no effect: no file is a workbook.", met


def _has_code(columns: Collection[Column], code: str) -> bool:
    alone = re.compile(rf"(?i)(?<![a-z]){re.escape(code.strip())}(?![a-z])")
    cells = (
        cell
        for c in columns
        if c.role not in ("date", "station", "parameter", "unit")
        for cell in c.levels
    )
    return any(alone.search(cell) for cell in cells)


def claims_met(table: Table, settings: DataSettings) -> list[Claim]:
    """The claims that a table meets, of the settings in force for it."""
    return [claim for claim, met in _claims(settings, table) if met]


def unmet_claims(settings: DataSettings, met: Collection[Claim], has_flow: bool) -> list[Claim]:
    """The claims of the study's settings, and of those for single files, that are not ``met``."""
    claims = []
    for own in (settings, *settings.files):
        claims += [claim for claim, _ in _claims(own, None)]
        claims += [name_claim(other) for others in own.names.values() for other in others]
        claims += [NO_DEPTHS] * bool(own.depth)
        claims += [NO_FLOW] * bool(own.flow_unit and not has_flow)
        claims += ["flow_repeats has no effect: there is no daily flow."] * bool(
            own.flow_repeats and not has_flow
        )
    return [claim for claim in dict.fromkeys(claims) if claim not in met]
