"""The lines under an empirical table: what it shows, which data it used, and what it lacks."""

from collections.abc import Iterator, Sequence

import pandas as pd
import xarray as xr

from simlab.cube.format import COMPUTED
from simlab.cube.reading import config_of
from simlab.empirical.comparison import OTHER_DATA, OTHER_SETTINGS, Compared
from simlab.reports.comparison import MISMATCH, MISPRINT, NOT_RUN
from simlab.reports.notes import VERDICT_MARKS

_FIELDS = ["status", "source", "sample_first", "sample_last", "papers_data", "notes"]
_MOST_LINES = 8


def _cells(cube: xr.Dataset) -> pd.DataFrame:
    return cube[_FIELDS].expand_dims("cell").to_dataframe().reset_index()


def _on_data(cube: xr.Dataset, ran: pd.DataFrame) -> Iterator[str]:
    def listed(cells: pd.DataFrame) -> str:
        spans = cells.groupby("source", sort=False).agg({"sample_first": "min", "sample_last": "max"})
        return "; ".join(f"{source}, {first} to {last}" for source, first, last in spans.itertuples())

    used, is_papers = config_of(cube)["paper_data"]["used"], ran["papers_data"].astype(bool)
    if is_papers.any():
        yield f"Data: {listed(ran[is_papers])}. These are the paper's data."
    if not is_papers.all():
        other = f" These are NOT the paper's data. The paper used {used}" if used else ""
        yield f"Data: {listed(ran[~is_papers])}.{other}"


def _on_printed(cube: xr.Dataset, compared: Sequence[Compared]) -> Iterator[str]:
    config, verdicts = config_of(cube), {cell.verdict for cell in compared} - {NOT_RUN}
    if not verdicts:
        return
    marks = "".join(f" {VERDICT_MARKS[v]}: {v}." for v in (MISMATCH, MISPRINT) if v in verdicts)
    if marks:
        agreement = f"; a marked one is more than a unit of its last digit away.{marks}"
    elif OTHER_DATA in verdicts:
        agreement = ". On other data they are a guide, not a test."
    elif OTHER_SETTINGS in verdicts:
        agreement = "."
    else:
        agreement = "; all within a unit of their last digit."
    yield f"Printed figures in brackets{agreement} {config['published']['note']}".strip()
    if config["departures"]:
        yield f"These are not the paper's settings ({', '.join(config['departures'])}): expect differences."


def _on_gaps(cube: xr.Dataset, cells: pd.DataFrame) -> Iterator[str]:
    """Names the labels of which nothing ran, by reason."""
    gaps: dict[str, list[str]] = {}
    for dim in map(str, cube["value"].dims):
        for label, own in cells.groupby(dim, sort=False):
            if not (own["status"] == COMPUTED).any():
                gaps.setdefault(max(own["notes"]), []).append(f"{dim} {label}")
    lines = [f"{', '.join(labels)} ({reason or 'not asked for'})" for reason, labels in gaps.items()]
    if lines:
        more = f"; and {len(lines) - _MOST_LINES} more" if len(lines) > _MOST_LINES else ""
        yield f"Not run: {'; '.join(lines[:_MOST_LINES])}{more}. To add them, give their data=FILE too."


def _on_reading(cube: xr.Dataset) -> Iterator[str]:
    config = config_of(cube)
    for name, reading in config["readings"].items():
        other = {"published": "corrected", "corrected": "published"}.get(name)
        switch = f" (the other is reading={other})" if other and len(config["readings"]) == 1 else ""
        yield f"Reading: {name}{switch}. {reading['design'].get('title', '')}".strip()


def caveats(cube: xr.Dataset) -> list[str]:
    """What a figure must say too."""
    cells = _cells(cube)
    return [*_on_data(cube, cells[cells["status"] == COMPUTED]), *_on_reading(cube)]


def table_notes(cube: xr.Dataset, compared: Sequence[Compared]) -> list[str]:
    layout, cells = config_of(cube)["table"], _cells(cube)
    ran = cells[cells["status"] == COMPUTED]
    notes = [f"Entries: {layout['entries']}"] if layout["entries"] else []
    if layout["pool"] in cube.dims:
        pooled = ran[layout["pool"]].unique()
        notes.append(f"Pooled over {len(pooled)} {layout['pool']}: {', '.join(map(str, pooled))}.")
    remarks = dict.fromkeys(line for text in ran["notes"] for line in text.splitlines())
    return [
        *notes,
        *_on_data(cube, ran),
        *_on_printed(cube, compared),
        *_on_reading(cube),
        *layout["notes"],
        *remarks,
        *_on_gaps(cube, cells),
    ]
