"""The shapes that downloads come in. Each module turns one of them into the tidy form.

The tidy form is a `Layout` with a row for each date and a column for each series.
"""
