"""Many tables to records: the files of a study, brought together and cached."""

from wqnb.io.dataset.dataset import Dataset
from wqnb.io.dataset.one_record import read_record

__all__ = ["Dataset", "read_record"]
