"""Which station template a run uses: that of --template, that of study.toml, or wqnb's own.

A template is a program, and a study may come from someone else. So one that study.toml names is
run only after this user has passed it with --template once. That is recorded outside the study.
"""

from collections.abc import Callable
from contextlib import suppress
from pathlib import Path

import tomlkit
from jupyter_core.paths import jupyter_data_dir

from wqnb.batch.notebooks import read_template
from wqnb.batch.templates import template_path
from wqnb.errors import InputError
from wqnb.io.writing import digest, write_atomic
from wqnb.study import Study, workspace_of
from wqnb.study.settings.study_file import STUDY_FILE, relative_path


def _named(study: Study) -> Path | None:
    name = workspace_of(study).config.report.template
    return (study.path / name).resolve() if name else None


def _permission(template: Path) -> Path:
    return Path(jupyter_data_dir(), "wqnb", "allowed-templates", digest([str(template.resolve())]))


def station_template(study: Study, given: Path | None, say: Callable[[str], None]) -> str:
    """The text of the template that a run is to execute."""
    named = _named(study)
    if given is not None:
        text = read_template(given)
        with suppress(OSError):  # with a read-only home, it has to be passed each time
            write_atomic(_permission(given), str(given.resolve()).encode(errors="replace"))
        if given.resolve() != named:
            line = tomlkit.dumps({"template": relative_path(given, study.path)}).strip()
            say(
                "This template holds for this run only. To keep it for every run, the workbench's "
                f"too, put this line under [report] in {STUDY_FILE}: {line}"
            )
        return text
    if named is None:
        return read_template(template_path("station.ipynb"))
    text = read_template(named)
    if not _permission(named).exists():
        raise InputError(
            f"{STUDY_FILE} names the template {named}. A template is a program, and you have not "
            "run this one before. If you trust it, allow it once with: "
            f'wqnb run "{study.path}" --template "{named}"'
        )
    say(f"Note: The template is {named}, as {STUDY_FILE} says.")
    return text


def known_template(study: Study, given: Path | None) -> str | None:
    """For a run that executes none: the template that pages should follow, if one is named."""
    with suppress(InputError):
        return read_template(path) if (path := given or _named(study)) else None
    return None
