"""Downloads from the USGS Water Data APIs and the Water Quality Portal, through dataretrieval.

Each request has its own file, which is written only when the reply is whole. A request whose file
exists is not made again, so running a download again resumes it. A refresh resumes from a list
of the requests that it has done.
"""

import datetime
import json
import re
import time
import warnings
from collections.abc import Callable, Iterator, Sequence
from contextlib import suppress
from dataclasses import dataclass, field
from functools import partial
from pathlib import Path
from typing import Any

import pandas as pd

from wqnb.errors import InputError
from wqnb.io.dataset.preview import preview
from wqnb.io.download.overlap import Overlap, read_reply
from wqnb.io.formats.cells import NoTable
from wqnb.io.formats.dataframes import read_frame
from wqnb.io.layouts.remarks import read_standing, standing_notes
from wqnb.io.settings import DataSettings
from wqnb.io.writing import digest, remove, safe_name, write_atomic, write_csv

_SHORT_BY = {"flow": 31, "samples": 366}
"""Days by which a reply may fall short of the dates asked for before it is called short."""

_KEY_COLUMN = {"flow": "time", "samples": "Activity_StartDate", "stations": "Location_Identifier"}

_SECONDS_TO_RESUME = 24 * 3600
"""A refresh that stopped longer ago starts again, since what it fetched is no longer fresh."""

_Call = Callable[..., tuple[pd.DataFrame, Any]]


@dataclass(frozen=True)
class _Request:
    kind: str
    what: str
    name: str
    call: _Call
    site: str
    is_features: bool = False
    """Whether the reply is GeoJSON, not CSV."""


@dataclass
class Download:
    """The files in hand, by ``"samples"``, ``"flow"`` and ``"stations"``, and the requests left."""

    files: dict[str, list[Path]] = field(default_factory=dict)
    unfinished: int = 0


def download(
    folder: Path,
    sites: Sequence[str],
    parameters: Sequence[str],
    *,
    start: datetime.date | None = None,
    end: datetime.date | None = None,
    refresh: bool = False,
    say: Callable[[str], None] = print,
) -> Download:
    """Fetch samples, daily flow and site details into ``folder``, telling ``say`` of each."""
    try:
        import dataretrieval as client
    except ImportError:
        raise InputError("Downloading needs dataretrieval: pip install dataretrieval") from None
    if start and end and start > end:
        raise InputError(f"The start, {start}, is after the end, {end}.")
    requests = [r for site in dict.fromkeys(sites) for r in _requests(site, parameters, start, end)]
    result = Download()
    stopped = False
    names = sorted(f"{request.kind}/{request.name}" for request in requests)
    journal = folder / "raw" / f".refresh-{digest(names)}"
    refreshed = _refreshed(journal) if refresh else []
    for request in requests:
        name = f"{request.kind}/{request.name}"
        path = folder / f"{name}.csv"
        try:
            if path.exists() and not refresh:
                say(f"{request.what}: already downloaded.")
            elif name in refreshed:
                say(f"{request.what}: already refreshed.")
            elif stopped:
                result.unfinished += 1
            else:
                say(f"{request.what}: {_fetch(request, folder, path, start, end)}")
                if refresh:
                    refreshed.append(name)
                    write_atomic(journal, "\n".join(refreshed).encode())
        except (client.RateLimited, client.QuotaExhausted) as error:
            wait = getattr(error, "retry_after", None)
            say(
                f"{request.what}: the service's quota of requests is used up. Try again in "
                f"{f'{wait / 60:.0f} minutes' if wait and wait > 90 else 'a while'}. A USGS API "
                "key, in the environment variable API_USGS_PAT, raises the quota."
            )
            result.unfinished = result.unfinished + 1
            stopped = True
        except (client.DataRetrievalError, ValueError, KeyError, AttributeError) as error:
            stopped = _is_unanswered(error)
            say(f"{request.what}: failed. {_reason(error)}")
            result.unfinished += 1
        if path.exists():
            result.files.setdefault(request.kind, []).append(path)
    if refresh and not result.unfinished:
        remove(journal)
    for kind, paths in result.files.items():  # a later reply may have replaced a whole file
        result.files[kind] = [path for path in paths if path.exists()]
    return result


def _refreshed(journal: Path) -> list[str]:
    """The requests that the same refresh did before it stopped."""
    with suppress(OSError, ValueError):
        if time.time() - journal.stat().st_mtime < _SECONDS_TO_RESUME:
            return journal.read_text(encoding="utf-8").splitlines()
    return []


def _is_unanswered(error: BaseException | None) -> bool:
    """Whether a timeout or a lost connection lies behind an error. The next would wait as long.

    For flow and site details, the client wraps it in the error that it also gives for a 503.
    """
    import httpx
    from dataretrieval import NetworkError

    while error is not None and not isinstance(error, NetworkError | httpx.TransportError):
        error = error.__cause__
    return error is not None


def _reason(error: Exception) -> str:
    """Why a request failed, without the client's advice to programmers."""
    from dataretrieval import ServiceInterrupted

    if _is_unanswered(error):
        return "The service did not answer in time, or cannot be reached. Check the connection."
    if isinstance(error, ServiceInterrupted):
        return "The service has a fault. Try again later."
    return str(error).strip()[:300]


def _requests(
    site: str, parameters: Sequence[str], start: datetime.date | None, end: datetime.date | None
) -> Iterator[_Request]:
    from dataretrieval import waterdata, wqp

    if found := re.fullmatch(r"(?i:usgs-)?(\d{8,15})", site):
        site = f"USGS-{found[1]}"
    elif not re.fullmatch(r"[^-\s]+-.+", site):
        raise InputError(
            f"{site!r} is no site id. Give a USGS number with its leading zero, such as 01491000, "
            "or a Portal id with its organisation, such as MNPCA-S000-067."
        )
    stem = safe_name(site)
    details: _Call
    samples: _Call
    if found:
        where: dict[str, Any] = {"monitoring_location_id": site}
        details = partial(waterdata.get_monitoring_locations, **where)
        dates = {"activity_start_date_lower": start, "activity_start_date_upper": end}
        samples = partial(waterdata.get_samples, **where, **_given(dates, "%Y-%m-%d"))
        selectors = "usgs_pcode", "characteristic"
    else:
        details = partial(wqp.what_sites, legacy=False, siteid=site)
        dates = {"startDateLo": start, "startDateHi": end}
        samples = partial(wqp.get_results, legacy=False, siteid=site, **_given(dates, "%m-%d-%Y"))
        selectors = "pCode", "characteristicName"
    period = f"_{start or 'first'}_{end or 'last'}" if start or end else ""
    yield _Request("stations", f"{site}, site details", stem, details, stem, bool(found))
    for parameter in dict.fromkeys(parameters):
        code = parameter.zfill(5) if parameter.isdigit() else None
        call = partial(samples, **{selectors[code is None]: code or parameter})
        name = f"{stem}_{safe_name(code or parameter)}{period}"
        yield _Request("samples", f"{site}, samples of {code or parameter}", name, call, stem)
    if found:
        span = f"{start or '..'}/{end or '..'}" if period else None
        call = partial(
            waterdata.get_daily,
            **where,
            parameter_code="00060",
            statistic_id="00003",
            time=span,
            skip_geometry=True,
        )
        yield _Request("flow", f"{site}, daily flow", stem + period, call, stem, True)


def _given(dates: dict[str, datetime.date | None], form: str) -> dict[str, Any]:
    return {name: date.strftime(form) for name, date in dates.items() if date}


def _fetch(
    request: _Request,
    folder: Path,
    path: Path,
    start: datetime.date | None,
    end: datetime.date | None,
) -> str:
    """Make a request, keep its reply, and say what came."""
    try:
        with warnings.catch_warnings(action="ignore"):
            reply, about = request.call()
    except (json.JSONDecodeError, pd.errors.ParserError, pd.errors.EmptyDataError) as error:
        raise _notice(getattr(error, "doc", "")) from None
    if request.is_features:
        if reply.empty:
            _refuse_json_notice(about.url)
    else:
        _refuse_notice(reply, request.kind)
    if reply.empty:
        if path.exists():
            return "the service has none. Caution: it had some before, and those are kept."
        return "the service has none."
    raw = _keep_raw(folder / "raw" / f"{request.kind}_{request.name}.csv", reply, about.url)
    # The Portal reports a failure in mid-reply with a last line of text, under status 200.
    if re.search(r"(?i)\berror\b|incomplete", str(reply.iloc[-1, 0])):
        raise NoTable(f"The reply was cut short: {reply.iloc[-1, 0]}")
    if request.kind == "stations":
        details = preview(reply, DataSettings(), "stations")[0]
        write_csv(details, path)
        return f"{details['name'].iloc[0]}."
    column = _KEY_COLUMN[request.kind]
    if column not in reply:
        raise NoTable(f"The reply has no column {column}; it is kept in {raw}.")
    first, last = pd.to_datetime(reply[column], errors="coerce").agg(["min", "max"])
    if pd.isna(first):
        raise NoTable(f"The reply has no dates; it is kept in {raw}.")
    said = f"{len(reply)} rows, {first:%Y-%m-%d} to {last:%Y-%m-%d}."
    slack = datetime.timedelta(_SHORT_BY[request.kind])
    today = datetime.date.today()
    if (start and first.date() > start + slack) or (end and last.date() < min(end, today) - slack):
        said += " This covers less than was asked for."
    others = [file for file in _earlier_files(request, path) if file != path]
    asked = str(start or "0"), str(end or "9")
    said += Overlap(path, others, column, asked).store(read_reply(raw))
    standing = pd.DataFrame(read_standing(read_frame(reply, request.what, DataSettings()), []))
    return " ".join([said, *standing_notes(standing, "values")])


def _earlier_files(request: _Request, path: Path) -> list[Path]:
    """The site's downloads of this kind that could hold the same series."""
    files = sorted(path.parent.glob("*.csv"))
    return [file for file in files if f"{file.stem}_".startswith(f"{request.site}_")]


def _keep_raw(path: Path, reply: pd.DataFrame, address: str) -> Path:
    """Store a reply's table with its address and time. One that it replaces is kept beside it.

    This is the table as the client parsed it, which does not hand over the service's own bytes.
    """
    content = reply.to_csv(index=False).encode()
    about = path.with_suffix(".txt")
    if path.exists() and path.read_bytes() != content:
        earlier = path.parent / "earlier" / f"{path.stem}_{digest([path.read_bytes()])[:8]}"
        for file in filter(Path.exists, (path, about)):
            write_atomic(f"{earlier}{file.suffix}", file.read_bytes())
    write_atomic(path, content)
    now = datetime.datetime.now(datetime.UTC)
    write_atomic(about, f"{address}\n{now:%Y-%m-%d %H:%M} UTC\n".encode())
    return path


def _notice(text: str) -> NoTable:
    return NoTable(f"The service sent a web page or a notice in place of data: {text[:150]!r}")


def _refuse_notice(reply: pd.DataFrame, kind: str) -> None:
    """Refuse what the client parsed as CSV and is none. Even an empty table has its headings."""
    if _KEY_COLUMN[kind] not in reply and (reply.empty or len(reply.columns) < 3):
        raise _notice(",".join(map(str, reply.columns)))


def _refuse_json_notice(address: str) -> None:
    """The client gives any JSON that lacks features as an empty table, so look at it again."""
    import httpx
    from dataretrieval.exceptions import error_for_status, parse_retry_after
    from dataretrieval.transport import http

    try:  # the client's own way, which gives the API key to the USGS and to nobody else
        reply = http.get(address, headers=http.default_headers(address), **http.HTTPX_DEFAULTS)
    except httpx.HTTPError as error:
        raise NoTable(f"The reply was empty, and could not be confirmed: {error}") from None
    if reply.is_error:
        raise error_for_status(
            reply.status_code,
            f"The reply was empty, and could not be confirmed: HTTP {reply.status_code}.",
            retry_after=parse_retry_after(reply.headers.get("Retry-After")),
        )
    with suppress(ValueError, KeyError, TypeError):
        if reply.json()["features"] == []:
            return
    raise _notice(reply.text)
