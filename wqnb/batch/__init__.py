"""Batch runs: one executed notebook for each station, the tables, and the report."""

import sys

# nbformat imports jsonschema, which spends two seconds of every process on building this
# package's grammar, if it finds it. It serves only to check IRIs, and notebooks hold none.
sys.modules.setdefault("rfc3987_syntax", None)  # type: ignore[arg-type]
