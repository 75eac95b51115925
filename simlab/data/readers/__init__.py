"""Time series from users' own files: CSV, TSV, text, xlsx, xls, Stata and Parquet.

    files = read_files(["GDPC1.csv", "spread.xlsx"], ReadOptions(sheet="Quarterly"))
    sample = select(files, [Variable("GDPC1", "growth"), Variable("spread", lag=1)], start="1985", ahead=1)
    print(sample.describe())

`read_files` takes what it can from each file, and `select` refuses the faults that a sample would meet.
"""
