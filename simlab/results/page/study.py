"""A stored study as a section of the page, cut down if its grid is too large to show."""

import math
from collections.abc import Sequence
from dataclasses import replace

from simlab.results.cube.reading import config_of, is_single_sample
from simlab.results.page.designs import describe_designs
from simlab.results.page.document import LARGEST_PAGE, document
from simlab.results.page.facts import facts, lead, subtitle
from simlab.results.page.figures import cut_down, study_figures
from simlab.results.page.model import Rerun, Section
from simlab.results.plots.arrangement import evenly_spread
from simlab.results.reports.api import Tabulated, joint_verdict
from simlab.results.reports.comparison import Comparison, describe_comparison
from simlab.results.reports.formats import latex
from simlab.results.reports.layout import make_table
from simlab.results.reports.model import Entry, Subtable, Table
from simlab.results.reports.notes import table_notes
from simlab.support.errors import SimlabError

_MOST_CELLS = 4000  # of one study
_FEWEST_CELLS = 15
_VALUES_FOR_A_CELL = 8  # in a figure, for each cell that the table may have
_CHARACTERS_FOR_A_CELL = 500  # likewise in the CSV, which is whole or absent
_MOST_APART = 40
_LONGEST_SCRIPT = 300_000


def _is_warning(note: str) -> bool:
    return note.startswith(("Warning", "PARTIAL"))


def _kept(made: Tabulated, most_cells: int) -> dict[str, list[int]]:
    """For each dimension that must be thinned, evenly spread positions. The rivals are thinned last."""
    sizes = {str(dim): size for dim, size in made.shown["estimate"].sizes.items()}
    counts = dict(sizes)
    while math.prod(counts.values()) > most_cells:
        spared = (made.spec.among, "variable", "statistic")
        dim = max(counts, key=lambda dim: (dim not in spared and counts[dim] > 2, counts[dim]))
        counts[dim] -= math.ceil(counts[dim] / 20)
    return {dim: evenly_spread(sizes[dim], count) for dim, count in counts.items() if count < sizes[dim]}


def _apart(comparison: Comparison) -> Table | None:
    """The figures that do not agree with print."""
    cells = comparison.apart
    if not cells:
        return None
    names = list(comparison.place(cells[0]))
    has_errors = any(math.isfinite(cell.z) for cell in cells)
    headings = ["simlab", "printed", *(["z"] if has_errors else []), "verdict"]
    rows, entries = [], []
    for cell in cells[:_MOST_APART]:
        distance = [f"{cell.z:.1f}"] if has_errors else []
        figures = [f"{cell.simulated:.{cell.decimals}f}", cell.printed, *distance, cell.verdict]
        rows.append(tuple(comparison.place(cell).values()))
        entries.append([Entry(figure) for figure in figures])
    notes = ["z is the distance in standard errors, of both simulations together."] if has_errors else []
    if len(cells) > _MOST_APART:
        notes.append(f"{len(cells) - _MOST_APART:,} more are in comparison.csv.")
    return Table("", tuple(names), [Subtable("", [(heading,) for heading in headings], rows, entries)], notes)


def _cut_table(made: Tabulated, kept: dict[str, list[int]]) -> Table:
    """Its marks and warnings are those of the whole study."""
    table = make_table(made.cube, made.spec, made.comparison, made.shown.isel(kept))
    thinned = " and ".join(
        f"{len(positions):,} of the {made.shown.sizes[dim]:,} values of {dim}"
        for dim, positions in kept.items()
    )
    cut = f"Warning: the grid is too large for a page, which has only {thinned}. simlab table gives all."
    warnings = filter(_is_warning, table_notes(made.cube, made.shown, made.spec, None, set()))
    return replace(table, notes=[*(note for note in table.notes if not _is_warning(note)), cut, *warnings])


def _section(made: Tabulated, rerun: Rerun, most_cells: int) -> Section:
    cube, config, kept = made.cube, config_of(made.cube), _kept(made, most_cells)
    table = _cut_table(made, kept) if kept else made.table
    copies = {"table.tex": latex.render(table) if kept else made.latex, "table.csv": made.csv}
    figures, left_out = study_figures(made)
    if len(copies["table.csv"]) > _CHARACTERS_FOR_A_CELL * most_cells:
        del copies["table.csv"]
        left_out.append("table.csv is too long for the page. simlab table --format csv writes it.")
    verdict = ""
    if made.comparison:
        verdict = describe_comparison(cube, made.comparison)[0].removeprefix(f"{cube.attrs['experiment']}: ")
        copies["comparison.csv"] = made.comparison_csv
    if len(rerun.script) > _LONGEST_SCRIPT:
        rerun = Rerun([], remarks=["The study's files are too long for a page. Its study.json holds them."])
    return Section(
        title=table.title or cube.attrs["experiment"],
        subtitle=subtitle(cube, config),
        about="What was computed" if is_single_sample(cube) else "What was simulated",
        lead=lead(config),
        facts=facts(cube, config),
        designs=[] if is_single_sample(cube) else describe_designs(config),
        warnings=[note for note in table.notes if _is_warning(note)] + left_out,
        figures=[cut_down(figure, _VALUES_FOR_A_CELL * most_cells) for figure in figures],
        tables=[replace(table, title="", notes=[note for note in table.notes if not _is_warning(note)])],
        verdict=verdict,
        apart=_apart(made.comparison) if made.comparison else None,
        copies=copies,
        rerun=rerun,
    )


def studies_page(studies: Sequence[tuple[Tabulated, Rerun]]) -> bytes:
    """The page, with each study's grid cut down until the whole is small enough."""
    verdict = joint_verdict([made for made, _ in studies])
    most_cells = _MOST_CELLS
    while most_cells >= _FEWEST_CELLS:
        page = document([_section(made, rerun, most_cells) for made, rerun in studies], verdict)
        if len(page) < LARGEST_PAGE:
            return page
        most_cells //= 2
    raise SimlabError(
        f"These studies do not fit in a page of {LARGEST_PAGE // 10**6} MB. Report fewer at once."
    )
