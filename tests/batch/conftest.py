import pytest

from tests.batch.harness import QuickWorkers, WatchedDisk
from wqnb.batch.local import Workers


@pytest.fixture(autouse=True)
def own_jupyter_data(tmp_path, monkeypatch):
    """The templates that a test allows are not recorded in the user's own folder."""
    monkeypatch.setenv("JUPYTER_DATA_DIR", str(tmp_path / "jupyter-data"))


@pytest.fixture(scope="module")
def one_worker():
    with Workers(1) as real:
        yield real, {}


@pytest.fixture
def workers(one_worker, monkeypatch):
    """Runs in this process share one real worker, which saves seconds on each."""
    quick = QuickWorkers(*one_worker)
    monkeypatch.setattr("wqnb.batch.run.Workers", lambda _: quick)
    monkeypatch.setattr("wqnb.batch.run.fill_cache", lambda _: None)
    return quick


@pytest.fixture
def disk(monkeypatch):
    return WatchedDisk(monkeypatch)
