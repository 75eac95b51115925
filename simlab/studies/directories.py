"""Choose a study's directory, run it there, and keep the reports beside its cube up to date."""

import itertools
from dataclasses import dataclass, field
from pathlib import Path

from simlab.results.cube.reading import config_of, load
from simlab.results.reports.api import Tabulated, recognise_reports, write_reports
from simlab.results.reports.comparison import describe_comparison
from simlab.results.reports.formats import html, text
from simlab.studies.engine.compatibility import admitted
from simlab.studies.engine.runner import run_study
from simlab.studies.engine.store import Store
from simlab.studies.engine.study import Study
from simlab.support.errors import LOG, SimlabError
from simlab.support.notebook import RichText

RESULTS = Path("results")


@dataclass(frozen=True)
class Reproduced:
    """A study's reports."""

    folder: Path
    table: str
    verdicts: list[str]  # how many figures agree with print, and then a line for each that does not
    figure: Path | None
    tabulated: Tabulated = field(repr=False, compare=False)
    page: Path | None = None  # the report of all the studies reproduced with it
    conclusion: str = ""  # one verdict on them all, with what chance allows


def store_for(study: Study, out: Path | None) -> Store:
    """`out`, checked; or without it, the first of results/NAME, results/NAME-2, ... that suits the study."""
    for number in itertools.count(1):
        store = Store(out or RESULTS / (study.plan.name + (f"-{number}" if number > 1 else "")))
        try:
            admitted(study, store)
            break
        except SimlabError:
            if out:
                raise
    return store


def run_with_reports(study: Study, store: Store) -> Reproduced:
    """Beside the cube go table.md, table.tex, and any comparison.csv and figure."""
    figure = None
    recognise_reports(store.folder)
    if study.plan.config["plot"]:
        from simlab.results.plots.api import recognise_figure, write_figure

        recognise_figure(store.folder)
    run_study(study, store)
    with load(store.folder) as cube:
        made = write_reports(cube, store.folder)
        try:
            figure = write_figure(cube, {}, store.folder) if config_of(cube)["plot"] else None
        except SimlabError as error:  # Overrides may leave nothing to draw, and the table still stands.
            LOG.warning(f"No figure was drawn. {error}")
        verdicts = describe_comparison(cube, made.comparison)
        table = RichText(text.render(made.table), html.render(made.table))
        return Reproduced(store.folder, table, verdicts, figure, made)


def run_in(study: Study, store: Store) -> None:
    """A study on real data always has reports. Any other's must not outlive the cube that they describe."""
    if study.plan.is_single_sample or (store.folder / "table.md").exists():
        run_with_reports(study, store)
    else:
        run_study(study, store)
