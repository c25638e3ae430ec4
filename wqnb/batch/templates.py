"""The notebook templates: beside the package in a checkout, and inside it in a wheel."""

from pathlib import Path

import wqnb


def template_path(name: str) -> Path:
    """The path of a template, or of a folder of them."""
    package = Path(wqnb.__file__).parent
    return (package if (package / "templates").is_dir() else package.parent) / "templates" / name


def is_shipped(template: str) -> bool:
    """Whether a template's text is that of the station or network notebook, unchanged."""
    paths = map(template_path, ("station.ipynb", "network.ipynb"))
    return any(template == path.read_text(encoding="utf-8-sig") for path in paths)
