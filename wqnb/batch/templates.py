"""The notebook templates: beside the package in a checkout, and inside it in a wheel."""

from pathlib import Path

import wqnb


def template_path(name: str) -> Path:
    """The path of a template, or of a folder of them."""
    package = Path(wqnb.__file__).parent
    return (package if (package / "templates").is_dir() else package.parent) / "templates" / name
