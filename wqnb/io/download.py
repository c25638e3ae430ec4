"""Downloads from the USGS Water Data APIs and the Water Quality Portal, through dataretrieval.

Each request has its own file, which is written only when the reply is whole. A request whose file
exists is not made again, so running a download again resumes it.
"""

import datetime
import re
import warnings
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, field
from functools import partial
from pathlib import Path
from typing import Any

import pandas as pd

from wqnb.errors import InputError
from wqnb.io.preview import preview
from wqnb.io.settings import DataSettings
from wqnb.io.table import NoTable
from wqnb.io.writing import safe_name, write_atomic, write_csv

_SHORT_BY = {"flow": 31, "samples": 366}
"""Days by which a reply may fall short of the dates asked for before it is called short."""

_Call = Callable[..., tuple[pd.DataFrame, Any]]


@dataclass(frozen=True)
class _Request:
    kind: str
    what: str
    name: str
    call: _Call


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
    result, stopped = Download(), False
    for request in requests:
        path = folder / request.kind / f"{request.name}.csv"
        try:
            if path.exists() and not refresh:
                say(f"{request.what}: already downloaded.")
            elif stopped:
                result.unfinished += 1
            else:
                say(f"{request.what}: {_fetch(request, folder, path, start, end)}")
        except (client.RateLimited, client.QuotaExhausted) as error:
            wait = getattr(error, "retry_after", None)
            say(
                f"{request.what}: the service's quota of requests is used up. Try again in "
                f"{f'{wait / 60:.0f} minutes' if wait and wait > 90 else 'a while'}. A USGS API "
                "key, in the environment variable API_USGS_PAT, raises the quota."
            )
            result.unfinished, stopped = result.unfinished + 1, True
        except (client.DataRetrievalError, ValueError, KeyError) as error:
            say(f"{request.what}: failed. {str(error).strip()[:300]}")
            result.unfinished += 1
            stopped = isinstance(error, client.NetworkError)
        if path.exists():
            result.files.setdefault(request.kind, []).append(path)
    return result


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
    yield _Request("stations", f"{site}, site details", stem, details)
    for parameter in dict.fromkeys(parameters):
        code = parameter.zfill(5) if parameter.isdigit() else None
        call = partial(samples, **{selectors[code is None]: code or parameter})
        name = f"{stem}_{safe_name(code or parameter)}{period}"
        yield _Request("samples", f"{site}, samples of {code or parameter}", name, call)
    if found:
        time = f"{start or '..'}/{end or '..'}" if period else None
        call = partial(
            waterdata.get_daily,
            **where,
            parameter_code="00060",
            statistic_id="00003",
            time=time,
            skip_geometry=True,
        )
        yield _Request("flow", f"{site}, daily flow", stem + period, call)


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
    with warnings.catch_warnings(action="ignore"):
        reply, about = request.call()
    if len(reply.columns) == 1 and str(reply.columns[0]).lstrip().startswith(("<", "{")):
        raise NoTable("The service sent a web page or an error message in place of data.")
    if reply.empty:
        return "the service has none."
    raw = folder / "raw" / f"{request.kind}_{request.name}.csv"
    write_atomic(raw, reply.to_csv(index=False).encode())
    now = datetime.datetime.now(datetime.UTC)
    write_atomic(raw.with_suffix(".txt"), f"{about.url}\n{now:%Y-%m-%d %H:%M} UTC\n".encode())
    # The Portal reports a failure in mid-reply with a last line of text, under status 200.
    if re.search(r"(?i)\berror\b|incomplete", str(reply.iloc[-1, 0])):
        raise NoTable(f"The reply was cut short: {reply.iloc[-1, 0]}")
    if request.kind == "stations":
        details = preview(reply, DataSettings(), "stations")[0]
        write_csv(details, path)
        return f"{details['name'].iloc[0]}."
    column = "time" if request.kind == "flow" else "Activity_StartDate"
    if column not in reply:
        raise NoTable(f"The reply has no column {column}; it is kept in {raw}.")
    write_atomic(path, raw.read_bytes())
    first, last = pd.to_datetime(reply[column], errors="coerce").agg(["min", "max"])
    slack = datetime.timedelta(_SHORT_BY[request.kind])
    short = (start and first.date() > start + slack) or (
        end and last.date() < min(end, now.date()) - slack
    )
    span = f"{len(reply)} rows, {first:%Y-%m-%d} to {last:%Y-%m-%d}."
    return span + " This covers less than was asked for." * bool(short)
