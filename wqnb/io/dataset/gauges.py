"""Finding a site's daily flow among many files, while parsing as few of them as is safe."""

import re
from collections.abc import Iterable, Sequence
from copy import copy
from dataclasses import dataclass, field, replace
from functools import partial
from pathlib import Path

import pandas as pd

from wqnb.data.cautions import Caution, from_json, scoped, to_json
from wqnb.data.columns import columns_of
from wqnb.errors import InputError
from wqnb.io.dataset.cache import Entry
from wqnb.io.dataset.no_effect import Claim, claims_met, is_about_samples
from wqnb.io.dataset.sources import OpenFiles, Source
from wqnb.io.formats.cells import quoted_list
from wqnb.io.layouts.flow import FlowSeries, merge_flow, read_flow, station_above
from wqnb.io.layouts.stations import StationMatcher, bare_id
from wqnb.io.writing import digest, safe_name

_SITE_NUMBER = re.compile(r"(?!(19|20)\d{6}$)\d{7,15}")
_PEEK = 2**14
_MOST_SEARCHED = 20


@dataclass
class _Parsed:
    series: dict[str | None, list[FlowSeries]] = field(default_factory=dict)
    notes: list[str] = field(default_factory=list)
    fault: InputError | None = None
    claims_met: list[Claim] = field(default_factory=list)
    station_above: str = ""


class Gauges:
    """The daily flow of a dataset.

    A file named after one site is parsed for another only if that has no flow elsewhere and its
    id is near the top of the file. So a folder of 2,000 such files costs one file for a record.
    """

    def __init__(
        self, sources: Sequence[Source], open_files: OpenFiles, sites: Iterable[str]
    ) -> None:
        self._sources = sources
        self._open_files = open_files
        self._parsed: dict[Source, _Parsed] = {}
        sites = set(sites)
        self._sites = StationMatcher(sites)
        self._ids = repr(sorted(sites))
        by_safe_name = {safe_name(site): site for site in sites}
        self._owners: dict[Source, str | None] = {}
        for source in sources:
            owner = by_safe_name.get(source.stem) or self._sites.find(source.stem)
            if owner is None and _SITE_NUMBER.fullmatch(
                bare_id(first := source.stem.split("_")[0])
            ):
                owner = self._sites.find(first) or first
            self._owners[source] = open_files.settings.own_to(source.label).station or owner

    def flow(self, site: str, alone: bool) -> tuple[pd.Series | None, list[str]]:
        """A site's flow, or None, and notes. Flow naming no site serves one that is ``alone``."""
        sources = [s for s, owner in self._owners.items() if s.named or owner in (None, site)]
        found = self._find(site, sources, alone)
        if not found:
            rest = [s for s in self._sources if self._owners[s] not in (None, site) and not s.named]
            sources += [source for source in rest if _mentions(source, site)]
            found = self._find(site, sources, alone)
        faults = {source: fault for source in sources if (fault := self._parse(source).fault)}
        for source, fault in faults.items():
            owner = self._owners[source]
            if owner == site or (not found and (owner is None or len(self._sources) == 1)):
                raise copy(fault)
        if not found:
            return None, [self._absence(site, sources)] if self._sources else []
        flow, notes = self._merge(site, found)
        notes += [
            scoped("flow", "flow-unread", f"Not used: {fault}")
            for s, fault in faults.items()
            if self._owners[s] is None
        ]
        notes += [note for source in found for note in self._pairing(site, source, found[source])]
        if flow.isna().all():
            notes.append(Caution("no-flow", f"Every daily flow of {site} is missing."))
        return flow, notes

    def with_flow_of(
        self, former: str, flow: pd.Series | None, notes: list[str]
    ) -> tuple[pd.Series | None, list[str]]:
        """A station's flow and notes, with the flow of its former id on the days that it lacks."""
        other, other_notes = self.flow(former, False)
        if other is None:
            return flow, notes
        text = f"Daily flow is that of {former} on the days that have no other."
        other_notes.append(scoped("flow", "flow-borrowed", text))
        if flow is None:
            return other, other_notes
        both = flow.combine_first(other)
        return (both, notes + other_notes) if both.count() > flow.count() else (flow, notes)

    def _pairing(self, site: str, source: Source, series: list[FlowSeries]) -> list[str]:
        """A note on flow that serves a site though its file seems to be of another."""
        if series[0].site is not None or site in (self._owners[source], source.stem):
            return []
        said = self._parse(source).station_above
        if not said and not re.search(r"\d{5}", source.stem):
            return []
        file = f"{source.label} ({said})" if said else source.label
        text = f"Daily flow is taken from {file}, which does not name {site}."
        return [scoped("flow", "flow-borrowed", text)]

    def unmet(self, claims: list[Claim]) -> list[Claim]:
        """Those of the settings' claims that no file of flow meets. Many files are not searched."""
        for source in self._sources[:_MOST_SEARCHED] if claims else ():
            parsed = self._parse(source)
            claims = [c for c in claims if c not in parsed.claims_met and not parsed.fault]
            if not claims:
                break
        if len(self._sources) > _MOST_SEARCHED:
            return [claim for claim in claims if is_about_samples(claim)]
        return claims

    def every_site(self) -> list[str]:
        """The id of each site with flow. This parses every file, and refuses a broken one."""
        sites = []
        for source in self._sources:
            if fault := self._parse(source).fault:
                raise copy(fault)
            sites += [source.stem if s is None else s for s in self._parse(source).series]
        return list(dict.fromkeys(sites))

    def whole_flow(self, site: str) -> tuple[pd.Series, list[str]]:
        """The flow, from every file, of an id that `every_site` gave."""
        found = {}
        for source in self._sources:
            series = self._parse(source).series
            if items := series.get(site) or (source.stem == site and series.get(None)):
                found[source] = items
        return self._merge(site, found)

    def _merge(
        self, site: str, found: dict[Source, list[FlowSeries]]
    ) -> tuple[pd.Series, list[str]]:
        series = [item for items in found.values() for item in items]
        own = [self._open_files.settings.for_file(source.label) for source in found]
        choices = {
            "flow_series": tuple(name for settings in own for name in settings.flow_series),
            "flow_repeats": next(filter(None, (settings.flow_repeats for settings in own)), None),
        }
        flow, notes = merge_flow(site, series, self._open_files.settings.model_copy(update=choices))
        return flow, notes + [note for source in found for note in self._parse(source).notes]

    def _find(
        self, site: str, sources: Sequence[Source], alone: bool
    ) -> dict[Source, list[FlowSeries]]:
        found = {}
        for source in sources:
            series = self._parse(source).series
            ids = [other for other in series if other is not None]
            match = site if site in series else StationMatcher(ids).find(site)
            if match is not None and (match == site or self._sites.find(match) == site):
                found[source] = series[match]
            elif None in series:
                owner = self._owners[source]
                if site in (owner, source.stem) or (alone and source.named and not owner):
                    found[source] = series[None]
        return found

    def _parse(self, source: Source) -> _Parsed:
        if source not in self._parsed:
            parsed = _Parsed()
            name = f"flow-{digest([repr(source.label)])}"
            try:
                entry = self._open_files.remember(
                    name, [source], partial(self._read, source), self._ids
                )
                parsed.notes = from_json(entry.facts["notes"])
                parsed.claims_met = entry.facts["claims met"]
                parsed.station_above = entry.facts["station above"]
                for about, values in zip(entry.facts["series"], entry.tables, strict=True):
                    labels = {"labels": tuple(about["labels"])}
                    item = FlowSeries(**about | labels, values=pd.DataFrame(values))
                    parsed.series.setdefault(item.site, []).append(item)
            except InputError as error:
                parsed = _Parsed(fault=copy(error))
            self._parsed[source] = parsed
        return self._parsed[source]

    def _read(self, source: Source) -> Entry:
        tables = self._open_files.tables(source, "flow")
        settings = self._open_files.settings.for_file(source.label)
        found = [item for table in tables for item in read_flow(table, settings, self._is_site)]
        if station := settings.own_to(source.label).station:
            found = [replace(item, site=item.site or station) for item in found]
        self._open_files.release(source, tables)
        facts = {
            "series": [{k: v for k, v in vars(item).items() if k != "values"} for item in found],
            "notes": to_json(note for table in tables for note in table.notes),
            "claims met": [claim for table in tables for claim in claims_met(table, settings)],
            "station above": "".join(map(station_above, tables[:1])),
        }
        return Entry([columns_of(item.values) for item in found], facts)

    def _is_site(self, heading: str) -> bool:
        return bool(self._sites.find(heading) or _SITE_NUMBER.fullmatch(bare_id(heading)))

    def _absence(self, site: str, sources: Sequence[Source]) -> str:
        seen = {s.stem if o is None else o for s in sources for o in self._parse(s).series}
        seen |= {owner for s, owner in self._owners.items() if owner and s not in sources}
        return Caution(
            "no-flow",
            f"No daily flow was found for {site}. The flow files are for "
            f'{quoted_list(sorted(seen), 5)}. To use one of those, add "{site}" = "<gauge>" under '
            "[data.gauges] in study.toml.",
        )


def _mentions(source: Source, site: str) -> bool:
    """Whether a site's id is near the top of a file, which may then be misnamed."""
    try:
        with Path(source.content).open("rb") as file:
            top = file.read(_PEEK).replace(b"\0", b"")
    except OSError:
        return False
    return bare_id(site).encode(errors="replace") in top
