"""Files and downloads, to tables, to records.

Reading has three stages, each a folder: `formats` turns bytes into cells, `layouts` turns cells
into samples, flow and stations, and `dataset` brings the files together and hands out records.
"""

from wqnb.io.dataset import Dataset, read_record
from wqnb.io.exports import export_egret, export_qwtrend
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
