"""Simulated figures against a paper's."""

from dataclasses import replace

import numpy as np

from simlab.results.cube.reading import config_of
from simlab.results.plots.figure import (
    DASHED,
    GUIDE,
    Axis,
    Bars,
    Figure,
    Guide,
    Line,
    Mark,
    Panel,
    Style,
    series_style,
)
from simlab.results.plots.view import View
from simlab.results.reports.comparison import AGREE, MISMATCH_Z, NOT_RUN, Compared, Comparison, compare
from simlab.results.reports.statistics import Z_95
from simlab.support.errors import SimlabError, require, require_among


def _chosen(view: View, comparison: Comparison) -> list[Compared]:
    spec, cells = view.spec, [cell for cell in comparison.cells if cell.verdict != NOT_RUN]
    require(cells, "None of the paper's cells is in this result. `simlab reproduce` runs them.")
    printed = list(dict.fromkeys(cell.labels["statistic"] for cell in cells))
    for name in spec.statistic:
        require_among("printed statistic", name, printed)
    shown = {"statistic": spec.statistic or printed} | {d: list(v) for d, v in view.cube.indexes.items()}
    if view.among:
        shown[view.among] = view.shown
    return [c for c in cells if all(label in shown.get(dim, [label]) for dim, label in c.labels.items())]


def describe(view: View) -> Figure:
    spec = view.spec
    require_among("y", spec.y or "simulated", ["simulated", "z"])
    require(spec.y != "z" or not view.is_single_sample, "Real data have no standard errors, so no z.")
    require(
        not (spec.x or spec.lines or spec.panels), "This figure has one panel, with the printed value as x."
    )
    if (comparison := compare(view.whole)) is None:
        raise SimlabError("This study has no printed figures to compare with.")
    cells, published = _chosen(view, comparison), comparison.published
    require(cells, "The paper prints none of the cells selected.")
    marks: list[Mark] = []
    verdicts = sorted({cell.verdict for cell in cells}, key=lambda verdict: (verdict != AGREE, verdict))
    for number, verdict in enumerate(verdicts, start=AGREE not in verdicts):
        figures = [(float(c.printed), c.simulated, c.mcse, c.z) for c in cells if c.verdict == verdict]
        x, simulated, se, z = np.array(figures).T
        style = replace(series_style(number), width=0, size=3 if verdict == AGREE else 5)
        if spec.y != "z":
            low, high = simulated - Z_95 * se, simulated + Z_95 * se
            marks.append(Bars("y", x, low, high, style=Style(style.colour, 0.7), series=verdict))
        y = z if spec.y == "z" else simulated
        marks.append(Line(x, y, style=style, label=f"{verdict} ({len(figures)})", series=verdict))
    rule = f"A cell agrees if it is within {MISMATCH_Z} standard errors, the paper's own included."
    notes = view.data_notes() if view.is_single_sample else [rule]
    if spec.y == "z":
        bound, label = replace(GUIDE, dashes=DASHED), f"±{MISMATCH_Z}"
        marks += [
            Guide("y", 0),
            *(Guide("y", z, style=bound, label=label) for z in (-MISMATCH_Z, MISMATCH_Z)),
        ]
    else:
        values = [value for cell in cells for value in (float(cell.printed), cell.simulated)]
        ends = np.array([np.nanmin(values), np.nanmax(values)])
        marks.append(Line(ends, ends, label="equal"))
        notes += view.on_errors("Bars: the simulation's 95% Monte Carlo intervals.")
    warnings = view.remarks(view.summary())[1]
    if published.departures:
        warnings.append(f"These are not the paper's settings ({', '.join(published.departures)}).")
    y_label = "Simulated less printed, in standard errors" if spec.y == "z" else "Simulated"
    y_label = "Computed" if view.is_single_sample else y_label
    title, size = config_of(view.whole).get("title", ""), (5.0, 3.5) if spec.y == "z" else (4.4, 4.2)
    return Figure([Panel("", marks)], Axis("Printed"), Axis(y_label), title, notes, warnings, panel_size=size)
