"""The user's files, every sheet of them, and the samples that formulas make of their columns."""

import hashlib
import re
from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, replace
from difflib import get_close_matches
from functools import cache, cached_property
from pathlib import Path

import numpy as np
import pandas as pd

from simlab.data.readers import Column, DataFile, ReadOptions, Variable, select, sheet_names
from simlab.data.readers.fields import BY_POSITION, find_heading, fold
from simlab.data.readers.files import check_applied, read_what_fits
from simlab.data.readers.formulas import Unavailable, Vocabulary, evaluate, leaves
from simlab.data.readers.periods import locate
from simlab.support.errors import SimlabError, require

_FLAG = re.compile(r"--([a-z][a-z-]+)(?:=| (?=\d))?")
_CHOICE = re.compile(r"--(where|frequency) (?=[\w'-]+(?:=| \()|')")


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
                    tables.append(read_what_fits(Path(path), replace(options, sheet=sheet)))
            except SimlabError as error:
                errors.append(str(error))
        require(tables, " ".join(errors[:1]))
        self.tables += tables
        self.unread += errors

    def _columns(self, design: SampleFormulas) -> dict[str, Column]:
        tables = [
            table
            for table in self.tables
            if design.sheet is None or fold(design.sheet) == fold(table.sheet or table.path.stem)
        ]
        if not tables:
            raise Unavailable(f"no sheet or file is called '{design.sheet}'")
        columns: dict[str, Column] = {}
        for table in tables:
            for column in table.columns:
                if column.frequency == design.frequency:
                    columns.setdefault(fold(column.name), column)
        if not columns:
            raise Unavailable(f"no {design.frequency} data were given")
        return columns

    @flags_as_keys()
    def _sample(self, design: SampleFormulas) -> FileSample:
        columns = self._columns(design)

        def find_column(name: str) -> str:
            if fold(name) in columns:
                return fold(name)
            if known_as := self._by_other_name(name, columns):
                return known_as
            near = get_close_matches(fold(name), [*columns, *dict(design.series)], 1, 0.75)
            hint = f" (the nearest is '{getattr(columns.get(near[0]), 'name', near[0])}')" if near else ""
            raise Unavailable(f"no {design.frequency} column is called '{name}'{hint}")

        vocabulary = Vocabulary(dict(design.series) | {"target": (design.target,)}, find_column)
        formulas = [(design.target, 0), *((text, design.lag) for text in design.predictors)]
        formulas += [(text, 0) for text in design.extra]
        terms = [vocabulary.expand(*formula) for formula in formulas]
        needed = list(dict.fromkeys(leaf for term in terms for leaf in leaves(term)))
        require(needed, f"The target '{design.target}' uses no column of the data.")
        used = [columns[name] for name in dict.fromkeys(leaf.column for leaf in needed)]
        self._refuse_namesakes(used)
        sample = select(
            _as_one_table(used),
            [Variable(columns[leaf.column].name, lag=leaf.lag) for leaf in needed],
            start=design.start,
            end=design.end,
            presample=design.presample,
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
        notes = [note for note in sample.notes if not note.startswith("lags and differences")]
        return FileSample(
            y=frame.iloc[:, 0],
            X=frame.iloc[:, 1 : 1 + count],
            extra=frame.iloc[:, 1 + count :],
            sources=sources,
            is_papers=bool(known) and all(checksum(column, paper.years) in known for column in used),
            notes=(*notes, *_shortfalls(used, design)),
        )

    def _by_other_name(self, name: str, columns: Mapping[str, Column]) -> str | None:
        """The key of the column that has `name` in its header of several rows, or among its labels."""
        for table in self.tables:
            rank, places = find_heading(name, table.headings)
            found = [c for c in table.columns if c.position - 1 in places and columns.get(fold(c.name)) is c]
            names = ", ".join(f"'{column.name}'" for column in found)
            require(len(found) < 2, f"{table.source}: '{name}' fits {names}. Use a whole name.")
            if found and rank != BY_POSITION:
                return fold(found[0].name)
        return None

    def _refuse_namesakes(self, used: Sequence[Column]) -> None:
        for table in self.tables:
            names = [(fold(column.name), column.frequency) for column in table.columns]
            for column in used:
                require(
                    column not in table.columns or names.count((fold(column.name), column.frequency)) == 1,
                    f"{table.source}: more than one column is called '{column.name}'. Rename the others.",
                )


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
    return DataFile(Path(), None, tuple(column.name for column in columns), numbered, ())
