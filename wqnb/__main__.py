"""The ``wqnb`` command as a process of its own, which ``python -m wqnb`` is too."""

import sys

from wqnb.process import collect_seldom, trim_imports


def start() -> None:
    """Run the command line."""
    trim_imports()
    collect_seldom()
    try:
        from wqnb.cli import main
    except KeyboardInterrupt:
        sys.exit(130)
    main(prog_name="wqnb")


if __name__ == "__main__":
    start()
