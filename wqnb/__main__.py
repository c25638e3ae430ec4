"""``python -m wqnb`` is the ``wqnb`` command."""

from wqnb.cli import main

if __name__ == "__main__":
    main(prog_name="wqnb")
