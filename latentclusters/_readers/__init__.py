"""People's files as they are: tables, GeoJSON and SaTScan's files, read into models."""

from ._sheet import Sheet, open_sheet
from ._table import read_table

__all__ = ["Sheet", "open_sheet", "read_table"]
