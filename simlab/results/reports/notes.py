"""The lines under a table: what its entries are, and what a reader should beware of."""

import json
from collections.abc import Iterator

import numpy as np
import pandas as pd
import xarray as xr

from simlab.forecasting.evaluation import accuracy_tests
from simlab.results.cube.format import COMPUTED, NOT_RUN, TEST_STATISTIC, WARP_LEVEL, WARP_STATISTIC
from simlab.results.cube.reading import config_of, is_single_sample
from simlab.results.reports.comparison import (
    INCONCLUSIVE,
    MISMATCH,
    MISMATCH_Z,
    MISPRINT,
    OTHER_DATA,
    OTHER_SETTINGS,
    understates_papers_error,
)
from simlab.results.reports.estimators import PERFORMANCE, on_intervals
from simlab.results.reports.spec import PublishedSpec, TableSpec, is_pvalue
from simlab.results.reports.statistics import EXPLOSIVE_SIZE, find_statistic
from simlab.results.reports.variable import signed_losses
from simlab.support import catalogue
from simlab.support.settings import Settings

VERDICT_MARKS = {MISMATCH: "!", INCONCLUSIVE: "?", MISPRINT: "#"}
_READINGS = {
    "published": "Reading: published, the settings behind the printed figures. For the methods as the text "
    "intends them, add reading=corrected.",
    "corrected": "Reading: corrected, the methods as the text intends them. For the settings behind the "
    "printed figures, add reading=published.",
}
_NO_PVALUE = (
    "No p-value: {}. Set tests.LABEL.resample=wild, or use --variable test_statistic with --statistic q95 "
    "or size_adjusted."
)
_MOST_CAUSES = 5
# A mean is suspect when the most extreme 1% of replications carry more than this share of it, or of its
# variance. For χ²(1), one squared forecast error, the shares are 0.08 and 0.31.
_HEAVY_MEAN, _HEAVY_VARIANCE = 0.2, 0.45


def replication_counts(summary: xr.Dataset) -> np.ndarray:
    """For each entry with a value. A blank one, such as a ratio of p-values, would count only failures."""
    counts, is_used = (summary["used"] + summary["failed"]).values, summary["used"].values > 0
    return counts[is_used] if is_used.any() else counts


def on_replications(counts: np.ndarray) -> str:
    low, high = counts.min(where=counts > 0, initial=counts.max()), counts.max()
    return f"{low:,} to {high:,} replications" if low < high else f"{high:,} replications"


def _entries(summary: xr.Dataset, spec: TableSpec, config: Settings) -> str:
    names = summary["variable"].values.tolist()
    names = [name for name in names if not is_pvalue(name)] or names
    judged = {"x": "estimate"} if "estimate" in spec.variable else {}
    words = {
        "x": "value" if len(names) > 1 else names[0].replace("mse", "MSE"),
        "base": summary.attrs["benchmark"],
    }
    meanings = []
    for name, statistic in zip(spec.statistic, spec.statistics, strict=True):
        meaning = statistic.meaning.format(**(words | judged if name in PERFORMANCE else words))
        meanings.append(f"{name}, {meaning}" if len(spec.statistic) > 1 else meaning)
    levels = [
        one.for_benchmark for one in spec.statistics if one.for_benchmark and spec.benchmark_shows == "level"
    ]
    if levels:
        last = max(i for i, one in enumerate(spec.statistics) if one.for_benchmark)
        meanings[last] += (
            f" (for {words['base']} itself, {find_statistic(levels[0]).meaning.format(**words)})"
        )
    text = f"Entries: {'; '.join(meanings)}"
    text += f". Monte Carlo standard errors in parentheses; {on_replications(replication_counts(summary))}"
    return text + (f", seed {config['seed']}." if config and "seed" not in config["grid"] else ".")


def _agreement(verdicts: set[str], is_single: bool) -> str:
    marks = "".join(f" {mark}: {verdict}." for verdict, mark in VERDICT_MARKS.items() if verdict in verdicts)
    if marks:
        distance = "more than a unit of its last digit" if is_single else f"over {MISMATCH_Z} standard errors"
        return f"; a marked one is {distance} away.{marks}"
    if OTHER_DATA in verdicts:
        return ". On other data they are a guide, not a test."
    if OTHER_SETTINGS in verdicts:
        return "."
    return f"; all within {'a unit of their last digit' if is_single else f'{MISMATCH_Z} standard errors'}."


def _on_printed(published: PublishedSpec, verdicts: set[str], is_single: bool) -> Iterator[str]:
    yield f"Printed figures in brackets{_agreement(verdicts, is_single)} {published.note}".strip()
    if published.departures:
        yield f"These are not the paper's settings ({', '.join(published.departures)}): expect differences."
    if published.heavy_tailed:
        yield (
            "This design is so heavy-tailed that reruns differ by more than their standard errors say, so a "
            "distant cell is inconclusive, not a mismatch. The statistic median_ratio is far steadier."
        )


def on_tests(spec: TableSpec) -> Iterator[str]:
    shown = [name for name in spec.tests if {name, f"{name}_pvalue"} & set(spec.variable)]
    names = set(catalogue.names(accuracy_tests)) - set(spec.shadowed_tests)
    built_in = {name: catalogue.find(accuracy_tests, "test", name) for name in shown if name in names}
    paired = list(filter(spec.has_benchmark, shown))
    if spec.tested_against and paired:
        sides = "".join(f" {name}: {test.description}." for name, test in built_in.items() if name in paired)
        yield f"Each method is tested against {spec.tested_against}.{sides}"
    for name, test in built_in.items():
        if issubclass(test, accuracy_tests.CalibrationTest):
            yield f"{name}: {test.description}."
    for name, meaning in spec.meanings.items():
        if name in (*spec.variable, *shown):
            yield f"{name}: {meaning}."
    if "cw" in shown and spec.not_nested:
        yield (
            f"cw does not apply to {', '.join(spec.not_nested)}, in which {spec.tested_against} is not known "
            'to be nested. If it is, run with "table.not_nested=[]".'
        )
    if "mcs" in built_in:
        yield f"mcs: to reject is to leave out of the {100 - 100 * spec.level:g}% model confidence set."
    if any(statistic.needs_null for statistic in spec.statistics):
        yield f"Null cell: {', '.join(f'{dim}={label}' for dim, label in spec.null_cell.items())}."


def _are_too_coarse(pvalues: np.ndarray, level: float) -> bool:
    """Whether all are multiples of a step above the level, as a bootstrap's are of 1/(1 + its draws)."""
    found = pvalues[pvalues > 0]
    distinct = np.unique(found)
    step = np.diff(distinct, prepend=0).min(initial=1)
    has_ties = len(distinct) < len(found)
    return has_ties and level + 1e-9 < step < 0.5 and np.allclose(distinct / step, np.round(distinct / step))


def on_break_tests(cube: xr.Dataset, spec: TableSpec) -> Iterator[str]:
    """Of those that have no p-value for a replication, or none that can reach the level."""
    if "test" not in cube.dims or not {"pvalue", TEST_STATISTIC} <= set(cube):
        return
    if not {"pvalue", "reject"} & set(spec.variable):
        return
    early = cube.isel(replication=slice(100))
    first = early.notnull().any("replication")
    is_warp = first.get(WARP_STATISTIC, xr.zeros_like(first["pvalue"]))
    has_none = first[TEST_STATISTIC] & ~first["pvalue"]
    level = spec.level if "pvalue" in spec.variable else early.get(WARP_LEVEL, is_warp).max().values
    is_short = (cube.sizes["replication"] + 1) * level < 1
    if "size_adjusted" in spec.statistic:
        remarks = [(has_none, "Adjusted by the statistic itself, for want of p-values: {}.")]
    else:
        remarks = [
            (is_warp, "At warp speed, with a critical value from one bootstrap draw a replication: {}."),
            (has_none & ~is_warp, _NO_PVALUE),
            (is_warp & is_short, "Warning: too few replications for warp speed at this level: {}."),
        ]
    if "reject" in spec.statistic:
        is_coarse = early["pvalue"].reduce(
            lambda values, axis: np.apply_along_axis(_are_too_coarse, axis, values, spec.level), "replication"
        )
        remarks.append((is_coarse, "Warning: too few bootstrap draws ever to reject at this level: {}."))
    if any(statistic.paired for statistic in spec.statistics):
        remarks.append((is_warp, "At warp speed no replication has a decision to pair with another's: {}."))
    for applies, remark in remarks:
        if labels := [str(label) for label in cube["test"].values if applies.sel(test=label).any()]:
            yield remark.format(", ".join(labels))


def _has_run(cube: xr.Dataset) -> xr.DataArray:
    return (cube["status"].isel(replication=slice(100)) == COMPUTED).any("replication")


def _untested(cube: xr.Dataset, summary: xr.Dataset, spec: TableSpec, variable: str) -> list[str]:
    """The rivals that ran in some cell where this test has no value, though they are not its benchmark."""
    is_blank = (summary["used"] + summary["failed"]).sel(variable=variable).max("statistic") == 0
    is_blank = is_blank & _has_run(cube)
    rivals = is_blank[spec.among]
    if not spec.has_benchmark(variable.removesuffix("_pvalue")):
        pass
    elif spec.tested_against in cube[spec.among].values:
        is_blank &= rivals != spec.tested_against
    elif "benchmark" in is_blank.coords:
        is_blank &= rivals != is_blank["benchmark"]
    else:  # Cases choose the benchmark, so one blank in a cell is its own.
        is_blank &= is_blank.sum(spec.among) > 1
    return [str(name) for name in rivals.values if is_blank.sel({spec.among: name}).any()]


def _on_undefined_tests(cube: xr.Dataset, summary: xr.Dataset, spec: TableSpec) -> Iterator[str]:
    shown = {name.removesuffix("_pvalue"): name for name in summary["variable"].values.tolist()}
    found = {test: _untested(cube, summary, spec, shown[test]) for test in spec.tests if test in shown}
    blanks = [f"{test} for {', '.join(rivals)}" for test, rivals in found.items() if rivals]
    if blanks:
        yield (
            f"Warning: a test is left out where it is undefined in every replication ({'; '.join(blanks)}). "
            "That happens if a method's forecasts equal the benchmark's, or P is too small for the test."
        )


def _on_absent_benchmark(cube: xr.Dataset, summary: xr.Dataset, spec: TableSpec) -> Iterator[str]:
    benchmark = summary.attrs["benchmark"]
    is_absent = (cube["status"].sel({spec.among: benchmark}).isel(replication=0) == NOT_RUN).load()
    if (is_absent & _has_run(cube).any(spec.among)).any():
        yield (
            f"Warning: some cells lack the benchmark {benchmark}, so the methods that did run there have no "
            "entry. Choose another benchmark, or the statistic mean."
        )


def on_blanks(cube: xr.Dataset, summary: xr.Dataset, spec: TableSpec) -> Iterator[str]:
    """Which ratios mislead, and why a rival that ran has no entry."""
    if signed := signed_losses(cube, spec):
        yield (
            f"Warning: {', '.join(signed)} can be negative, so a lower ratio need not mean a lower loss. The "
            "marks follow the loss itself. See --statistic difference."
        )
    if spec.among not in summary.dims or "status" not in cube or summary["used"].all():
        return
    is_paired = [statistic.paired for statistic in spec.statistics]
    if any(is_paired) and not cube.attrs.get("partial"):
        yield from _on_absent_benchmark(cube, summary, spec)
    if not all(is_paired):
        yield from _on_undefined_tests(cube, summary, spec)


def on_estimators(cube: xr.Dataset, spec: TableSpec) -> Iterator[str]:
    if not spec.judges_estimators:
        return
    if "estimate" in spec.variable:
        yield from filter(None, [on_intervals(spec.statistic, list(map(str, cube.variables)), spec.level)])
    if "sd" in spec.statistic and "truth" in cube:
        first = cube["truth"].isel(replication=slice(100))
        if (first.reduce(np.fmax.reduce, "replication") > first.reduce(np.fmin.reduce, "replication")).any():
            yield "The truth differs by replication, so sd is that of the estimate less the truth."


def stored_warnings(cube: xr.Dataset) -> list[str]:
    """What the run found wrong with the study's plug-ins or samples."""
    return [f"Warning: {warning}" for warning in json.loads(cube.attrs.get("warnings", "[]"))]


def on_tails(summary: xr.Dataset) -> Iterator[str]:
    """A root tames the tail's share of a mean, but not that of its variance, which the errors rest on."""
    of_mean, of_variance, used = (
        summary[name].values for name in ("concentration", "variance_share", "used")
    )
    by_chance = 2 / np.sqrt(np.maximum(used, 1))
    if (of_mean > _HEAVY_MEAN).any():
        share = f"{np.nanmax(of_mean):.0%}"
    elif (of_variance > _HEAVY_VARIANCE + by_chance).any():
        share = f"{np.nanmax(of_variance):.0%} of a variance"
    else:
        return
    marks = ", and the marks unsure" if summary["best"].any() else ""
    has_ratios = summary.attrs.get("benchmark") and "difference" not in summary["statistic"]
    ratio = ", or median_ratio" if has_ratios else ""
    yield (
        "Warning: a few replications carry these means (heavy tails: the largest 1% make up as much as "
        f"{share}), so the standard errors are too small{marks}. See the median: --statistic median{ratio}."
    )


def _warnings(cube: xr.Dataset, summary: xr.Dataset, config: Settings) -> Iterator[str]:
    if cube.attrs.get("partial"):
        yield "PARTIAL: the study is not finished. These entries use only the replications done so far."
    yield from stored_warnings(cube)
    estimate = summary["estimate"]
    if np.isinf(summary["se"]).any() or (abs(estimate) > EXPLOSIVE_SIZE).any():
        yield "Warning: some values are explosive: too large to rank, or to have a standard error."
    for dim in (dim for dim in cube.dims if dim in estimate.dims and cube.sizes[dim] > 1):
        # Some entries are always blank, such as the benchmark's own test.
        is_same = estimate.variable.broadcast_equals(estimate.variable.isel({dim: 0}))
        if is_same and estimate.notnull().any():
            yield f"Warning: no entry changes with {dim}. Check that this study uses it."
    yield from on_tails(summary)
    if failed := int(summary["failed"].isel(statistic=0).max("variable").sum()):
        causes = json.loads(cube.attrs.get("causes", "[]"))
        more = f"; and {len(causes) - _MOST_CAUSES} more" if len(causes) > _MOST_CAUSES else ""
        yield (
            f"Warning: {failed:,} results failed and are left out, which may bias the rest. A ratio uses the "
            f"replications in which both sides ran. Causes: {'; '.join(causes[:_MOST_CAUSES])}{more}."
        )
    if precision := config.get("precision"):
        capped = (summary["used"] + summary["failed"] >= config["max_replications"]) & (
            summary["se"] > precision
        )
        if capped.any():
            yield f"Warning: max_replications stopped some cells short of precision={precision:g}."


_FIELDS = ["status", "source", "sample_first", "sample_last", "papers_data", "notes"]
_MOST_GAPS = 8


def _cells(cube: xr.Dataset) -> pd.DataFrame:
    """A row for each, even if `sel` has left no dimension."""
    return cube[_FIELDS].expand_dims("cell").to_dataframe().reset_index()


def _computed(cube: xr.Dataset) -> pd.DataFrame:
    cells = _cells(cube)
    return cells[cells["status"] == COMPUTED]


def _spans(cells: pd.DataFrame) -> str:
    spans = cells.groupby("source", sort=False).agg({"sample_first": "min", "sample_last": "max"})
    return "; ".join(f"{source}, {first} to {last}" for source, first, last in spans.itertuples())


def on_data(cube: xr.Dataset) -> Iterator[str]:
    cells, used = _computed(cube), config_of(cube)["paper_data"]["used"]
    is_papers = cells["papers_data"].astype(bool)
    if is_papers.any():
        yield f"Data: {_spans(cells[is_papers])}. These are the paper's data."
    if not is_papers.all():
        other = f" These are NOT the paper's data. The paper used {used}" if used else ""
        yield f"Data: {_spans(cells[~is_papers])}.{other}"


def on_pool(cube: xr.Dataset, dim: str | None) -> Iterator[str]:
    if dim in cube.dims:
        labels = _computed(cube)[dim].unique()
        yield f"Pooled over {len(labels)} {dim}: {', '.join(map(str, labels))}."


def on_readings(cube: xr.Dataset) -> Iterator[str]:
    readings = config_of(cube)["readings"]
    for name, reading in readings.items():
        other = {"published": "corrected", "corrected": "published"}.get(name)
        switch = f" (the other is reading={other})" if other and len(readings) == 1 else ""
        yield f"Reading: {name}{switch}. {reading['design'].get('title', '')}".strip()


def on_cells(cube: xr.Dataset) -> Iterator[str]:
    """The cells' own remarks, and then the labels of which nothing ran, by reason."""
    yield from dict.fromkeys(line for text in _computed(cube)["notes"] for line in text.splitlines())
    cells, gaps = _cells(cube), dict[str, list[str]]()
    for dim in map(str, cube["value"].dims):
        for label, group in cells.groupby(dim, sort=False):
            if not (group["status"] == COMPUTED).any():
                gaps.setdefault(max(group["notes"]), []).append(f"{dim} {label}")
    lines = [f"{', '.join(labels)} ({reason or 'not asked for'})" for reason, labels in gaps.items()]
    if lines:
        more = f"; and {len(lines) - _MOST_GAPS} more" if len(lines) > _MOST_GAPS else ""
        yield f"Not run: {'; '.join(lines[:_MOST_GAPS])}{more}. To add them, give their data=FILE too."


def _single_sample_entries(summary: xr.Dataset, spec: TableSpec, config: Settings) -> Iterator[str]:
    shown = summary["variable"].values.tolist()
    if spec.entries and "value" in shown:
        yield f"{'Entries' if len(shown) == 1 else 'value'}: {spec.entries}"
    for criterion in config.get("criteria", {}).values():
        if names := [name for name in criterion["variables"] if name in shown]:
            yield f"{', '.join(names)}: {criterion['description']}."


def table_notes(
    cube: xr.Dataset,
    summary: xr.Dataset,
    spec: TableSpec,
    published: PublishedSpec | None,
    verdicts: set[str],
) -> list[str]:
    config, is_single = config_of(cube), is_single_sample(cube)
    printed = list(_on_printed(published, verdicts, is_single)) if published else []
    if is_single:
        notes = list(_single_sample_entries(summary, spec, config))
        notes += [*on_pool(cube, spec.pool), *on_data(cube), *printed, *on_readings(cube), *spec.notes]
        return [*notes, *on_cells(cube), *stored_warnings(cube)]
    notes = [_entries(summary, spec, config), *printed]
    if published and INCONCLUSIVE in verdicts and understates_papers_error(config, published):
        notes.append(
            "The paper's realized losses vary more than these conditional ones, so its own error is larger "
            "than z allows for. For a verdict on a distant cell, use loss=realized."
        )
    if spec.differences:
        notes.append(
            f"A loss that can be negative has differences, not ratios: {', '.join(spec.differences)}."
        )
    notes += [*on_tests(spec), *on_break_tests(cube, spec), *on_estimators(cube, spec)]
    if spec.nominal.keys() & set(spec.variable) and "mean" in spec.statistic:
        notes.append("A coverage over two standard errors from its nominal level has that distance under it.")
    if "infeasible" in summary.coords and summary["infeasible"].any():
        notes.append("†: infeasible. It uses the true break, or the value being forecast.")
    if config.get("loss") == "conditional":
        notes.append("Each squared error is replaced by its conditional expectation (loss=conditional).")
    departures = (config.get("published") or {}).get("departures", ())
    is_papers = "reading" in departures or config.get("reading") != "corrected"
    if "mse" in cube and "reading" in config and "reading" not in cube.dims and is_papers:
        notes.append(_READINGS.get(config["reading"], f"Reading: {config['reading']}."))
    return [*notes, *spec.notes, *_warnings(cube, summary, config), *on_blanks(cube, summary, spec)]
