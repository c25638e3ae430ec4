"""Files and downloads, to tables, to records.

Reading runs through these modules in turn: `files` opens a file; `text` or `frames`, with `grid`
and `headings`, make a `Table` of it; `samples`, `flow` and `stations` say what its rows mean;
`results` and `gauges` bring the files together; and `dataset` hands out records.
"""

from wqnb.io.dataset import Dataset
from wqnb.io.exports import export_egret, export_qwtrend
from wqnb.io.records import read_record
from wqnb.io.settings import DataSettings
from wqnb.io.writing import safe_name, write_atomic, write_csv, write_excel

__all__ = [
    "DataSettings",
    "Dataset",
    "export_egret",
    "export_qwtrend",
    "read_record",
    "safe_name",
    "write_atomic",
    "write_csv",
    "write_excel",
]
