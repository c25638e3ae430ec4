"""``wqnb fetch``, with the real dataretrieval client, against a loopback server."""

import json
import os
import threading
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer
from urllib.parse import parse_qs, urlsplit

import pytest
from click.testing import CliRunner

import wqnb
from tests.shared import shared
from wqnb.cli.fetch import fetch
from wqnb.data.units import CFS

dataretrieval = pytest.importorskip("dataretrieval")

SITE = "USGS-05406500"
RESULTS = (
    "Location_Identifier,Activity_StartDate,Activity_StartTime,Activity_StartTimeZone,"
    "Result_Characteristic,Result_SampleFraction,Result_Measure,Result_MeasureUnit,USGSpcode\n"
    "{site},2025-12-26,22:30:00,CST,Phosphorus,Unfiltered,0.25,mg/L,00665\n"
)
NOTICES = [
    "<html><p>Down for maintenance, back soon</p></html>",
    '{"error": "unavailable", "code": 7}',
    '{\n  "message": "Try later"\n}',
    "Service unavailable, sorry",
    "",
]


class Service(BaseHTTPRequestHandler):
    def do_GET(self):
        url = urlsplit(self.path)
        query = {name: values[0] for name, values in parse_qs(url.query).items()}
        kind = next(k for k in self.server.replies if k in url.path)
        self.server.asked.append((kind, query))
        self.server.keys.append(self.headers["X-Api-Key"])
        reply = self.server.replies[kind]
        if isinstance(reply, list):  # in turn. With no query, the client asks only for the columns.
            reply = reply.pop(0) if query else NO_FLOW
        status, body = reply
        self.send_response(status)
        self.send_header("Content-Length", str(len(body.encode())))
        self.send_header("Retry-After", "1800")
        self.end_headers()
        self.wfile.write(body.encode())

    def log_message(self, *_):
        pass


@pytest.fixture
def service(monkeypatch):
    from dataretrieval.waterdata.configuration import WaterdataConfiguration
    from dataretrieval.wqp import WqpConfiguration

    real = json.loads(shared("data", "exports", "usgs_waterdata_replies.json").read_text())
    place = real["monitoring-locations"] | {
        "features": real["monitoring-locations"]["features"][:1]
    }
    server = ThreadingHTTPServer(("127.0.0.1", 0), Service)
    server.asked = []
    server.keys = []
    server.replies = {
        "daily": (200, json.dumps(real["daily"]).replace("USGS-05427718", SITE)),
        "monitoring-locations": (200, json.dumps(place).replace("USGS-410252073314801", SITE)),
        "samples-data": (200, RESULTS.format(site=SITE)),
        "Result": (200, RESULTS.format(site="ORG-1")),
        "Station": (200, "Location_Identifier,Location_Name\nORG-1,Alder Creek\n"),
    }
    threading.Thread(target=server.serve_forever, args=[0.01], daemon=True).start()
    monkeypatch.setenv("no_proxy", "127.0.0.1")
    local = {"base_url": f"http://127.0.0.1:{server.server_port}", "retries": 0}
    with dataretrieval.configure(WaterdataConfiguration(**local), WqpConfiguration(**local)):
        yield server
    server.shutdown()
    server.server_close()


def run(folder, *options, site="05406500"):
    arguments = [str(folder), "--site", site, "--parameter", "665", *options]
    return CliRunner().invoke(fetch, arguments, catch_exceptions=False)


def test_a_download_makes_a_study(service, tmp_path):
    assert run(tmp_path).exit_code == 0
    record = wqnb.open_study(tmp_path).record(SITE, "00665")
    # 22:30 local time is the next day in UTC.
    assert record.samples[["high", "flow"]].to_numpy().tolist() == [[0.25, 20.2 * CFS]]
    assert record.name == "CT-STM    2"
    asked = dict(service.asked)
    assert (asked["daily"]["statistic_id"], asked["samples-data"]["usgsPCode"]) == (
        "00003",
        "00665",
    )
    assert len(list((tmp_path / "data" / "raw").glob("*.csv"))) == 3


def test_other_agencies_come_from_the_portal(service, tmp_path):
    assert run(tmp_path, site="ORG-1").exit_code == 0
    assert wqnb.open_study(tmp_path).record("ORG-1", "00665").name == "Alder Creek"


def test_a_quota_stops_the_download_and_it_resumes(service, tmp_path):
    good, service.replies["daily"] = service.replies["daily"], (429, "{}")
    result = run(tmp_path)
    assert result.exit_code == 1
    assert "quota" in result.output and "resume" in result.output
    service.replies["daily"], service.asked = good, []
    assert run(tmp_path).exit_code == 0
    assert [kind for kind, _ in service.asked] == ["daily"]
    assert wqnb.open_study(tmp_path).record(SITE, "00665").flow is not None


def test_a_short_reply_is_kept_and_reported(service, tmp_path):
    result = run(tmp_path, "--start", "1990-01-01")
    assert "2025-12-26 to 2026-03-19. This covers less than was asked for" in result.output
    assert result.exit_code == 0


@pytest.mark.parametrize(
    ("reply", "words"),
    [
        ((200, "<html>\n<p>Down for maintenance</p>"), "web page"),
        ((200, RESULTS.format(site=SITE) + "ERROR: INCOMPLETE DATA\n"), "cut short"),
        ((200, RESULTS.split("\n")[0]), "No samples were found"),
        ((503, "busy"), "failed"),
        *(((200, notice), "a notice in place of data") for notice in NOTICES),
    ],
)
def test_a_bad_reply_is_never_taken_for_data(service, tmp_path, reply, words):
    service.replies["samples-data"] = reply
    result = run(tmp_path)
    assert (result.exit_code, words in result.output) == (1, True)
    assert not (tmp_path / "data" / "samples").exists()


@pytest.mark.parametrize("notice", [*NOTICES, "[]"])
def test_a_notice_in_place_of_flow_is_a_failure(service, tmp_path, notice):
    service.replies["daily"] = 200, notice
    result = run(tmp_path)
    assert (result.exit_code, "has none" in result.output) == (1, False)


def test_a_site_with_no_flow_is_no_failure(service, tmp_path):
    service.replies["daily"] = 200, '{"type": "FeatureCollection", "features": []}'
    result = run(tmp_path)
    assert (result.exit_code, "daily flow: the service has none" in result.output) == (0, True)


NO_FLOW = 200, '{"type": "FeatureCollection", "features": []}'


def test_the_check_of_an_empty_reply_has_the_key_and_knows_a_quota(service, tmp_path, monkeypatch):
    for module in ("credentials", "transport.http"):  # the stand-in is taken for the USGS's host
        monkeypatch.setattr(f"dataretrieval.{module}.accepts_api_key", lambda _: True)
    service.replies["daily"] = [NO_FLOW, (429, "<html>Too many requests</html>")]
    with dataretrieval.configure(dataretrieval.Configuration(api_key="made-up")):
        result = run(tmp_path)
    assert "quota of requests is used up. Try again in 30 minutes" in result.output
    assert set(service.keys) == {"made-up"}


def test_a_refresh_resumes(service, tmp_path):
    def refresh(flow):
        service.replies["daily"] = flow
        service.asked = []
        return run(tmp_path, "--refresh").exit_code, len(service.asked)

    good = service.replies["daily"]
    run(tmp_path)
    assert [refresh((429, "{}")), refresh(good), refresh(good)] == [(1, 3), (0, 1), (0, 3)]
    refresh((429, "{}"))
    os.utime(next((tmp_path / "data" / "raw").glob(".refresh-*")), (0, 0))  # long ago
    assert refresh(good) == (0, 3)


def test_a_timeout_on_site_details_stops_the_download(service, tmp_path, monkeypatch):
    async def time_out(*_, **__):
        raise httpx.ReadTimeout("timed out")

    httpx = pytest.importorskip("httpx")
    monkeypatch.setattr(httpx.AsyncHTTPTransport, "handle_async_request", time_out)
    result = run(tmp_path)
    assert (result.exit_code, service.asked) == (1, [])
    assert "did not answer in time" in result.output and ".call" not in result.output
    assert "3 requests are not done" in result.output


def monthly(years, value):
    head, row = RESULTS.format(site=SITE).splitlines(keepends=True)
    days = (f"{year}-{month:02}-15" for year in years for month in range(1, 13))
    return 200, head + "".join(row.replace("2025-12-26", d).replace("0.25", value) for d in days)


def held(folder):
    samples = wqnb.open_study(folder).record(SITE, "00665").samples
    return samples["high"].value_counts().to_dict()


def test_a_newer_reply_replaces_the_overlap(service, tmp_path):
    service.replies["samples-data"] = monthly(range(2015, 2021), "1")
    assert "2 of 2 values are provisional" in run(tmp_path, "--start", "2015-01-01").output
    service.replies["samples-data"] = monthly(range(2016, 2021), "2")
    service.replies["daily"] = 200, service.replies["daily"][1].replace('"20.2"', '"21"')
    assert "They replace 60 rows" in run(tmp_path, "--start", "2016-01-01").output
    assert held(tmp_path) == {1: 12, 2: 60}
    assert wqnb.open_study(tmp_path).record(SITE, "00665").flow.iloc[0] == 21 * CFS

    service.replies["samples-data"] = monthly(range(2015, 2021), "3")
    arguments = [str(tmp_path), "--site", SITE, "--parameter", "Phosphorus"]  # its other name
    assert CliRunner().invoke(fetch, arguments).exit_code == 0
    assert held(tmp_path) == {3: 72}


@pytest.mark.parametrize("again", [["--refresh"], ["--start", "2010-01-01"]])
def test_a_much_shorter_reply_is_cautioned_and_loses_nothing(service, tmp_path, again):
    service.replies["samples-data"] = monthly(range(2015, 2021), "1")
    run(tmp_path)
    service.replies["samples-data"] = monthly([2020], "2")
    assert "Caution: an earlier download had 72 rows" in run(tmp_path, *again).output
    assert held(tmp_path) == {1: 60, 2: 12}
    assert len(list((tmp_path / "data" / "raw").rglob("samples*.csv"))) == 2


def test_a_bad_site_is_refused_before_any_request(service, tmp_path):
    with pytest.raises(wqnb.InputError, match="leading zero"):
        run(tmp_path, site="1491000")
    assert not service.asked
