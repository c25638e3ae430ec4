import shutil
import subprocess
import sys
from pathlib import Path

import wqnb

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
