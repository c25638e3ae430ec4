"""Reading all of a study's files of samples into one table of results."""

from collections.abc import Sequence
from pathlib import Path
from typing import Any

import numpy as np

from wqnb.data.cautions import cautions_in, to_json
from wqnb.data.columns import Columns
from wqnb.io.dataset.cache import Entry
from wqnb.io.dataset.combine import combine
from wqnb.io.dataset.no_effect import claims_met
from wqnb.io.dataset.per_file import apply_settings
from wqnb.io.dataset.sources import OpenFiles, Source
from wqnb.io.dataset.station_details import details_of
from wqnb.io.grouping import Results
from wqnb.io.layouts.kinds import kind_of
from wqnb.io.layouts.stations import describes_stations
from wqnb.io.layouts.trial import read_or_propose
from wqnb.io.limits import check_rows
from wqnb.io.settings import Limit


def read_sample_files(
    sources: Sequence[Source], open_files: OpenFiles, station: str | None
) -> Entry | None:
    """All results, then the tables of the stations' details beside them; or None if no results.

    The facts are the files that bring flow too (``carriers``), the ``cautions by table``, and the
    ``claims met`` of the settings. ``station`` owns the samples that name none.
    """
    study = open_files.settings
    parts: list[Results] = []
    details: list[Columns] = []
    facts: dict[str, list[Any]] = {"carriers": [], "cautions by table": [], "claims met": []}
    limits: list[tuple[Limit, int | None]] = [(limit, None) for limit in study.limits]
    minus_signs = []
    stems = {source.stem for source in sources if station}
    count = 0
    for source in sources:
        tables = open_files.tables(source, "samples")
        settings = study.for_file(source.label)
        own = study.own_to(source.label)
        # The station asked for owns unnamed samples, unless a file or sheet is named for it.
        claimed = source.named and station not in stems | {table.stem for table in tables}
        for table in tables:
            results = read_or_propose(
                table, settings, own.station or (claimed and station) or table.stem
            )
            facts["claims met"] += apply_settings(results, table, settings, own)
            facts["claims met"] += claims_met(table, settings)
            limits += [(limit, len(parts)) for limit in own.limits]
            minus_signs.append(settings.minus_sign)
            parts.append(results | {"table": np.full(len(results["date"]), len(parts), np.int32)})
            count += len(results["date"])
            facts["cautions by table"].append(to_json(cautions_in(table.notes)))
            if describes_stations(table):
                details.append(details_of(table, settings, False))
            open_files.notes += table.notes
        check_rows(count, f"With {source.label}, the study", study.max_rows, "results")
        # An eList or a workbook brings its own flow and stations.
        if tables and isinstance(source.content, Path):
            others = [table for table in open_files.all(source) if table not in tables]
            if any(kind_of(table) == "flow" for table in others):
                facts["carriers"].append(source.label)
            listed = (t for t in others if kind_of(t) == "stations" and t.has("station"))
            details += [details_of(table, settings, True) for table in listed]
        open_files.release(source, tables)
    if not count:
        return None
    return Entry([combine(parts, study, limits, minus_signs, open_files.notes), *details], facts)
