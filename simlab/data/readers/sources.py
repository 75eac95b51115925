"""The user's files, every sheet of them, and the samples that formulas make of their columns."""

import hashlib
import re
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, replace
from difflib import get_close_matches
from functools import cache, cached_property, partial
from pathlib import Path

import numpy as np
import pandas as pd

from simlab.data.readers.fields import BY_POSITION, find_heading, fold, listed
from simlab.data.readers.files import check_applied, read_table, sheet_names
from simlab.data.readers.formulas import Unavailable, Vocabulary, evaluate, leaves
from simlab.data.readers.options import ReadOptions
from simlab.data.readers.periods import locate
from simlab.data.readers.selection import Variable, select
from simlab.data.readers.table import Column, DataFile
from simlab.support.errors import SimlabError, require

_FLAG = re.compile(r"--([a-z][a-z-]+)(?:=| (?=\d))?")
_CHOICE = re.compile(r"""--(where|frequency) (?=[\w'-]+(?:=| \()|['"])""")


@contextmanager
def flags_as_keys() -> Iterator[None]:
    """The reader's messages name flags such as `--decimal`. Here that option is `read.decimal=`."""

    def key(match: re.Match[str]) -> str:
        name = match[1].replace("-", "_")
        return f"read.{name}=" if hasattr(ReadOptions, name) else f"{name}="

    try:
        yield
    except SimlabError as error:
        raise type(error)(_FLAG.sub(key, _CHOICE.sub(r"--\1=", str(error)))) from None


@dataclass(frozen=True)
class PaperData:
    needs: str = "a data file"  # the file to pass, and where it is published
    used: str = ""  # what the paper used
    checksums: tuple[str, ...] = ()  # the `checksum` of each column of its own file, separated by spaces
    years: tuple[int, ...] = (0, 9999)

    def __post_init__(self) -> None:
        require(len(self.years) == 2, "years must be [first, last].")


@dataclass(frozen=True)
class SampleFormulas:
    """A regression sample in formulas. `start` and `end` are the target's dates."""

    frequency: str
    sheet: str | None
    series: tuple[tuple[str, tuple[str, ...]], ...]
    target: str
    predictors: tuple[str, ...]
    lag: int
    start: str | None
    end: str | None
    presample: bool
    extra: tuple[str, ...] = ()  # further series, at the target's dates


@dataclass(frozen=True, eq=False)
class FileSample:
    y: pd.Series
    X: pd.DataFrame
    extra: pd.DataFrame
    sources: tuple[str, ...]
    is_papers: bool
    notes: tuple[str, ...]

    @cached_property
    def digest(self) -> str:
        numbers = np.column_stack([self.y.index.asi8, self.y, self.X, self.extra]).astype(float)
        return hashlib.sha256(numbers.tobytes()).hexdigest()


def checksum(column: Column, years: Sequence[int]) -> str:
    """Of a column's dates and values within `years`, to seven digits, however its file was saved."""
    values = column.values.dropna()
    values = values[(values.index.year >= years[0]) & (values.index.year <= years[1])]
    text = " ".join(
        f"{date}:{value + 0.0:.7g}" for date, value in zip(values.index.asi8, values, strict=True)
    )
    return hashlib.sha256(text.encode()).hexdigest()[:8]


class PaperFiles:
    """A column comes from the first table that has it at the wanted frequency."""

    def __init__(self, paths: Sequence[Path], options: ReadOptions, paper: PaperData) -> None:
        self.tables: list[DataFile] = []
        self.unread: list[str] = []  # why a sheet of a workbook was passed over
        self._paper = paper
        self.sample = cache(self._sample)
        for path in paths:
            self._read(path, options)
        with flags_as_keys():
            check_applied(self.tables, options)

    def _read(self, path: Path, options: ReadOptions) -> None:
        sheets: Sequence[str | None] = [] if options.sheet else sheet_names(path)
        tables, errors = [], []
        for sheet in sheets or [options.sheet]:
            try:
                with flags_as_keys():
                    tables.append(read_table(Path(path), replace(options, sheet=sheet)))
            except SimlabError as error:
                errors.append(str(error))
        require(tables, " ".join(errors[:1]))
        self.tables += tables
        self.unread += errors

    def _columns(self, design: SampleFormulas) -> list[Column]:
        """Those of the design's sheet and frequency. A table's column hides its namesakes in later ones."""
        tables = [
            table
            for table in self.tables
            if design.sheet is None or fold(design.sheet) == fold(table.sheet or table.path.stem)
        ]
        if not tables:
            raise Unavailable(f"no sheet or file is called '{design.sheet}'")
        columns: list[Column] = []
        for table in tables:
            hidden = {fold(column.name) for column in columns}
            fitting = [column for column in table.columns if column.frequency == design.frequency]
            columns += [column for column in fitting if fold(column.name) not in hidden]
        if not columns:
            raise Unavailable(f"no {design.frequency} data were given")
        return columns

    @flags_as_keys()
    def _sample(self, design: SampleFormulas) -> FileSample:
        columns = self._columns(design)
        series = dict(design.series) | {"target": (design.target,)}
        vocabulary = Vocabulary(series, partial(_whole_name, columns, design))
        formulas = [(design.target, 0), *((text, design.lag) for text in design.predictors)]
        formulas += [(text, 0) for text in design.extra]
        terms = [vocabulary.expand(*formula) for formula in formulas]
        needed = list(dict.fromkeys(leaf for term in terms for leaf in leaves(term)))
        require(needed, f"The target '{design.target}' uses no column of the data.")
        by_name = {column.name: column for column in columns}
        used = [by_name[name] for name in dict.fromkeys(leaf.column for leaf in needed)]
        variables = [Variable(leaf.column, lag=leaf.lag) for leaf in needed]
        sample = select(
            _as_one_table(used), variables, start=design.start, end=design.end, presample=design.presample
        )
        index, values = sample.frame.index, dict(zip(needed, sample.frame.to_numpy().T, strict=True))
        sources = tuple(dict.fromkeys(column.source for column in used))
        frame = pd.DataFrame({j: evaluate(term, values) for j, term in enumerate(terms)}, index)
        frame.columns = [text for text, _ in formulas]
        for row, j in np.argwhere(~np.isfinite(frame.to_numpy()))[:1]:
            raise SimlabError(
                f"{', '.join(sources)}: '{formulas[j][0]}' has no value for {index[row]}, because it takes "
                "the log of a number that is not positive, or divides by zero. Mend the file, or leave "
                "that date out with start= or end=."
            )
        paper, count = self._paper, len(design.predictors)
        known = " ".join(paper.checksums).split()
        return FileSample(
            y=frame.iloc[:, 0],
            X=frame.iloc[:, 1 : 1 + count],
            extra=frame.iloc[:, 1 + count :],
            sources=sources,
            is_papers=bool(known) and all(checksum(column, paper.years) in known for column in used),
            notes=(*sample.notes, *_shortfalls(used, design)),
        )


def _whole_name(columns: Sequence[Column], design: SampleFormulas, name: str) -> str:
    """The name of the column that a formula calls `name`."""
    rank, places = find_heading(name, [column.heading for column in columns])
    if rank == BY_POSITION:  # as for no match
        names = {fold(one): one for one in (*(column.name for column in columns), *dict(design.series))}
        near = get_close_matches(fold(name), names, 1, 0.75)
        hint = f" (the nearest is '{names[near[0]]}')" if near else ""
        raise Unavailable(f"no {design.frequency} column is called '{name}'{hint}")
    source = columns[places[0]].source
    found = [columns[j].name for j in places if columns[j].source == source]
    require(
        len(found) == 1,
        f"{source}: more than one column is called '{name}': {listed(found)}. Give each its own name.",
    )
    return found[0]


def _shortfalls(columns: Sequence[Column], design: SampleFormulas) -> Iterator[str]:
    """The files that do not span the study's dates, which a label such as 1947-2016 would hide."""
    for column in {column.source: column for column in columns}.values():
        first, last = column.values.index[[0, -1]]
        wider = pd.period_range(first - 1, last + 1)
        if design.start and locate(design.start, wider, "--start", column.date_order) == 0:
            yield f"{column.source} begins in {first}, though the study starts in {design.start}"
        if design.end and locate(design.end, wider, "--end", column.date_order) == len(wider):
            yield f"{column.source} ends in {last}, though the study runs to {design.end}"


def _as_one_table(columns: Sequence[Column]) -> DataFile:
    numbered = tuple(replace(column, position=j) for j, column in enumerate(columns, 1))
    return DataFile(Path(), None, tuple(column.heading for column in columns), numbered, ())
