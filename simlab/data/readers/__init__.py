"""Time series from users' own files: CSV, TSV, text, xlsx, xls, Stata and Parquet.

    files = read_files(["GDPC1.csv", "spread.xlsx"], ReadOptions(sheet="Quarterly"))
    sample = select(files, [Variable("GDPC1", "growth"), Variable("spread", lag=1)], start="1985", ahead=1)
    print(sample.describe())

`read_files` takes what it can from each file, and `select` refuses the faults that a sample would meet.
"""

from simlab.data.readers.files import read_files, sheet_names
from simlab.data.readers.options import ReadOptions
from simlab.data.readers.periods import format_period, periods_after
from simlab.data.readers.selection import Selection, Variable, select
from simlab.data.readers.table import Column, DataFile, find_column

__all__ = [
    "Column",
    "DataFile",
    "ReadOptions",
    "Selection",
    "Variable",
    "find_column",
    "format_period",
    "periods_after",
    "read_files",
    "select",
    "sheet_names",
]
