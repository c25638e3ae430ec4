"""Which wqnb this is. Installs from git share a version number, so the code itself is named too."""

from functools import cache
from pathlib import Path

import wqnb
from wqnb.io.writing import digest

_SOURCE = (".py", ".js", ".css")


def code_digest(package: Path) -> str:
    """A fingerprint of a package's source, whatever its folder, platform and line ends.

    The notebook templates are left out. Only a wheel has them inside the package, and each
    notebook records its own template.
    """
    sources = {
        path.relative_to(package).as_posix(): path
        for path in package.rglob("*")
        if path.suffix in _SOURCE
    }
    # A name with a leading dot is an editor's or an operating system's, as is .ipynb_checkpoints.
    names = sorted(name for name in sources if "/." not in f"/{name}")
    return digest(
        part
        for name in names
        for part in (name, sources[name].read_bytes().replace(b"\r\n", b"\n"))
    )


@cache
def exact_version() -> str:
    """The version and the fingerprint of its code, such as ``0.2.0+5d41402abc4b2a76``."""
    return f"{wqnb.__version__}+{code_digest(Path(wqnb.__file__).parent)}"
