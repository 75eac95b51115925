"""The parts of a page about one real series: dated frames, plain tables, and the page's own size."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import replace
from pathlib import Path

import numpy as np
import pandas as pd

from simlab.results.cube.format import Label
from simlab.support.errors import require
from simlab.results.outputs import check_page, write_named
from simlab.results.page.document import LARGEST_PAGE, document
from simlab.results.page.model import Frame, Picture, Rerun, Section, Trace
from simlab.results.page.pictures import numbers
from simlab.data.readers.periods import format_period, is_intraday
from simlab.results.reports.model import Entry, Panel

_MOST_VALUES = 60_000  # in all the pictures of a page
_LONGEST_COPY = 2 * 10**6


def date_places(index: pd.Index) -> list[Label]:
    """Where each label stands: a period at its first day. Labels that are no dates or numbers are counted."""
    if is_intraday(index):
        index = index.start_time
    if isinstance(index, pd.DatetimeIndex):
        return list(index.strftime("%Y-%m-%d %H:%M:%S"))
    if isinstance(index, pd.PeriodIndex):
        return [f"{day.year:04d}-{day.month:02d}-{day.day:02d}" for day in index.asfreq("D", "start")]
    return index.tolist() if index.dtype.kind in "iuf" else list(range(1, len(index) + 1))


def dated_frame(caption: str, columns: pd.DataFrame) -> Frame:
    traces = [Trace(str(name), numbers(values)) for name, values in columns.items()]
    dates = [format_period(label) for label in columns.index]
    return Frame(caption, date_places(columns.index), traces, place_names=dates)


def decimals_for(values: pd.Series) -> int:
    """Enough for four digits of the values' spread."""
    spread = values.std()
    return int(np.clip(3 - math.floor(math.log10(spread)), 0, 12)) if 0 < spread < math.inf else 3


def plain_panel(caption: str, columns: Mapping[str, Sequence[str]], stubs: Sequence[str]) -> Panel:
    entries = [[Entry(text) for text in row] for row in zip(*columns.values(), strict=True)]
    return Panel(caption, [(heading,) for heading in columns], [(stub,) for stub in stubs], entries)


def _thinned(picture: Picture, step: int) -> Picture:
    frames = []
    for frame in picture.frames:
        kept = slice((len(frame.places) - 1) % step, None, step)  # so that the last date stays
        traces = [Trace(trace.name, trace.values[kept]) for trace in frame.traces]
        frames.append(
            replace(frame, places=frame.places[kept], place_names=frame.place_names[kept], traces=traces)
        )
    note = f"{picture.note} To keep the page small, only one date in {step} is drawn."
    return replace(picture, frames=frames, note=note)


def write_series_page(section: Section, out: Path, about: str, command: Sequence[str]) -> None:
    """With what was read, `about`, and the `command` that was typed.

    A very long series is thinned in the pictures, and left out of the files to copy.
    """
    check_page(out, [])
    rerun = Rerun(list(command), remarks=["It needs the files that it names."]) if command else None
    section = replace(section, facts=[("data", about)] if about else [], rerun=rerun)
    frames = [frame for picture in section.pictures for frame in picture.frames]
    step = math.ceil(sum(len(frame.places) * (len(frame.traces) + 1) for frame in frames) / _MOST_VALUES)
    pictures = [_thinned(picture, step) if step > 1 else picture for picture in section.pictures]
    copies = {name: text for name, text in section.copies.items() if len(text) <= _LONGEST_COPY}
    left_out = [
        f"{name} is too long for the page. --csv writes it." for name in section.copies if name not in copies
    ]
    page = document(
        [replace(section, pictures=pictures, copies=copies, warnings=section.warnings + left_out)]
    )
    require(len(page) < LARGEST_PAGE, f"The results do not fit in a page of {LARGEST_PAGE // 10**6} MB.")
    write_named(out, page)
