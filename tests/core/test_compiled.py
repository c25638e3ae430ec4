import importlib.util
import shutil
import subprocess
import sys
from pathlib import Path

import numba
import pytest

import wqnb
from wqnb.core.compiled import awaits_cache

CALLER = """
from wqnb.core.callee import answer
from wqnb.core.compiled import compiled

@compiled
def ask():
    return answer()
"""
CALLEE = """
from wqnb.core.compiled import compiled
from wqnb.data.constant import BASE

@compiled
def answer():
    return BASE + {}
"""


def test_cached_code_follows_a_change_in_any_file_that_it_was_compiled_from(tmp_path):
    package = tmp_path / "wqnb"
    shutil.copytree(Path(wqnb.__file__).parent, package, ignore=shutil.ignore_patterns("__pyc*"))
    (package / "core" / "caller.py").write_text(CALLER)

    def ask(base, added):
        (package / "data" / "constant.py").write_text(f"BASE = {base}")
        (package / "core" / "callee.py").write_text(CALLEE.format(added))
        code = "from wqnb.core.caller import ask; print(ask(), len(ask.stats.cache_hits))"
        done = subprocess.run([sys.executable, "-Bc", code], cwd=tmp_path, capture_output=True)
        return done.stdout.decode().split()

    assert [ask(10, 1), ask(10, 1)] == [["11", "0"], ["11", "1"]]
    assert [ask(10, 2), ask(20, 2)] == [["12", "0"], ["22", "0"]]


@pytest.fixture
def load(tmp_path):
    """Imports one compiled function anew, as a new process would."""
    path = tmp_path / "doubling.py"
    path.write_text("from wqnb.core.compiled import compiled\n@compiled\ndef f(x): return 2 * x")

    def anew():
        spec = importlib.util.spec_from_file_location("doubling", path)
        module = sys.modules["doubling"] = importlib.util.module_from_spec(spec)
        spec.loader.exec_module(module)
        return module.f

    yield anew
    del sys.modules["doubling"]


@pytest.mark.parametrize(("ending", "kept"), [("nbi", 0), ("nbi", 40), ("nbc", 0), ("nbc", 40)])
def test_a_damaged_cache_is_compiled_again_and_mended(load, ending, kept):
    first = load()
    assert first(1) == 2
    (path,) = Path(first.stats.cache_path).glob(f"*.{ending}")
    path.write_bytes(path.read_bytes()[:kept])
    assert awaits_cache(load()) == (ending == "nbi")
    assert load()(2) == 4
    mended = load()
    assert (mended(3), len(mended.stats.cache_hits)) == (6, 1)


def test_after_a_numba_upgrade_the_cache_is_known_to_need_filling(load, monkeypatch):
    assert awaits_cache(load())
    load()(1)
    assert not awaits_cache(load())
    monkeypatch.setattr(numba, "__version__", "99.0")
    assert awaits_cache(load())
