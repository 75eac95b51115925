"""A cube as one figure sees it: the experiment's settings under the user's, and the labels chosen."""

import json
from collections.abc import Mapping
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Literal

import numpy as np
import xarray as xr

from simlab.results.cube.format import COMPUTED, label_text
from simlab.results.cube.reading import config_of, is_single_sample
from simlab.results.plots.spec import PlotSpec
from simlab.results.reports import notes
from simlab.results.reports.api import Tabulated
from simlab.results.reports.estimators import ESTIMATOR_DIMS
from simlab.results.reports.spec import TableSpec
from simlab.results.reports.summary import summary_of, table_spec
from simlab.results.reports.variable import benchmark_of
from simlab.support.errors import require, require_among
from simlab.support.settings import Settings, build, parameters

_ANY_KIND = ("methods", "select", "variable", "benchmark", "level", "null_cell", "labels", "title", "notes")
_OF_VALUES = ("y_label", "y_limits", "log_y", "reference", "slopes", "density")
# The experiment's settings that no longer fit once the user has changed a key.
_OUTDATED_BY = {
    "x": ("x_label", "x_limits", "log_x", "slopes"),
    "y": ("y_label",),
    "log_x": ("slopes",),
    "log_y": ("slopes",),
    "variable": _OF_VALUES,
    "statistic": _OF_VALUES,
    "benchmark": ("y_label", "y_limits"),
    "level": ("reference",),
    "methods": ("groups",),
    "lines": ("groups",),
}
INFEASIBLE_NOTE = "†: infeasible."
_ROLES = ("x", "y", "lines")


def _settings(stored: Settings, choices: Settings) -> Settings:
    kept, planned = dict(stored), build(PlotSpec, stored, "plot")
    planned_kind = planned.kind or "curve"
    if choices.get("kind", planned_kind) != planned_kind:
        kept = {key: value for key, value in kept.items() if key in _ANY_KIND}
    for key, outdated in _OUTDATED_BY.items():
        if key in choices and choices[key] not in (stored.get(key), [stored.get(key)]):
            drawn_along_x = planned_kind in ("distribution", "dots") and key == "variable"
            for name in (*outdated, *(_OUTDATED_BY["x"] if drawn_along_x else ())):
                kept.pop(name, None)
    taken = [choices[role] for role in _ROLES if role in choices] + list(np.ravel(choices.get("panels", [])))
    for role in (role for role in _ROLES if kept.get(role) in taken and kept[role] != choices.get(role)):
        for name in (role, *_OUTDATED_BY[role]):
            kept.pop(name, None)
    if "panels" in kept:
        kept["panels"] = [dim for dim in planned.panels if dim not in taken]
    groups = {k: kept[k] | dict(choices[k]) for k in ("select", "labels") if k in kept and k in choices}
    return kept | dict(choices) | groups


def _plain(value: object) -> object:
    if isinstance(value, Mapping):
        return {key: _plain(item) for key, item in value.items()}
    return value.tolist() if isinstance(value, np.ndarray | np.generic) else value


def _where_anything_ran(cube: xr.Dataset) -> xr.Dataset:
    ran = cube["status"].load() == COMPUTED
    return cube.isel({dim: ran.any(set(ran.dims) - {dim}).values for dim in ran.dims})


@dataclass(frozen=True)
class View:
    whole: xr.Dataset  # as it was given
    cube: xr.Dataset  # the labels chosen, and the benchmark
    spec: PlotSpec
    table: TableSpec
    shown: list[str]  # the rivals chosen
    medium: Literal["paper", "axes", "page"] = "paper"  # "axes" are the user's own
    tabulated: Tabulated | None = None  # the study's table, whose summary need not be computed again

    @classmethod
    def of(cls, whole: xr.Dataset, choices: Mapping[str, object]) -> "View":
        is_cube = "replication" in whole.dims or is_single_sample(whole)
        require(is_cube, "A plot needs a cube, with its dimension 'replication'.")
        choices = {key: _plain(value) for key, value in choices.items() if value is not None}
        for key in choices:
            require_among("option", key, parameters(PlotSpec))
        for key in ("select", "labels"):
            require(isinstance(choices.get(key, {}), Mapping), f"{key} must be a dict.")
        among = table_spec(whole).among
        names = [dim for dim in whole.dims if dim not in ("date", "replication")]
        names += [name for name in whole.coords if str(name).startswith("case_")]
        coordinates = {str(name): whole[name].values.tolist() for name in names if whole[name].ndim}
        spec = build(PlotSpec, _settings(config_of(whole).get("plot") or {}, choices), "")
        spec = spec.fitted(coordinates, among, choices)
        shared = ("variable", "statistic", "benchmark", "null_cell")
        table = table_spec(whole, **{key: getattr(spec, key) or None for key in shared}, level=spec.level)
        if all(statistic.of_pvalues for statistic in table.statistics) and not spec.reference:
            spec = replace(spec, reference=(table.level,))
        table = replace(table, benchmark=benchmark_of(whole, table))
        select, rivals = dict(spec.select), coordinates.get(among or "", [])
        as_panels = spec.kind != "winners" and spec.lines in (None, among)
        grouped = [name for group in spec.groups.values() for name in group if as_panels]
        picked = select.pop(among or "", ())
        shown = list(dict.fromkeys(picked or spec.methods or grouped or rivals))
        if len(rivals) < 2 and not spec.statistic:
            levels = [(one.for_benchmark or "mean") if one.paired else one.name for one in table.statistics]
            table = replace(table, statistic=tuple(dict.fromkeys(levels)))
        cube = whole
        for name, labels in select.items():
            # In the cube's order, which is the only one that HDF5 reads lazily.
            cube = cube.isel({whole[name].dims[0]: np.flatnonzero(np.isin(cube[name].values, labels))})
        if rivals and len(shown) < len(rivals):
            cube = cube.isel({among: [i for i, r in enumerate(rivals) if r in (*shown, table.benchmark)]})
        if is_single_sample(cube):
            cube = _where_anything_ran(cube)
            shown = [name for name in shown if name in cube[among].values]
        require(all(cube.sizes.values()), "The selection leaves nothing to plot.")
        for name in filter(None, (spec.x, spec.y, spec.lines, *spec.panels)):
            if name in coordinates and name not in cube.dims:
                distinct = "case" in cube.dims and len(set(cube[name].values.tolist())) == cube.sizes["case"]
                require(distinct, f"{name} does not tell the cases apart. Use case.")
                cube = cube.swap_dims(case=name)
        return cls(whole, cube, spec, table, shown)

    @cached_property
    def among(self) -> str | None:
        return self.table.among if self.table.among in self.cube.dims else None

    @property
    def is_single_sample(self) -> bool:
        return is_single_sample(self.whole)

    @cached_property
    def infeasible(self) -> list[str]:
        if not (self.among and "infeasible" in self.cube.coords):
            return []
        return self.cube[self.among].values[self.cube["infeasible"].values != 0].tolist()

    @property
    def has_fixed_holdout(self) -> bool:
        """Whether every P evaluates the first forecasts of one and the same sample."""
        swept = [self.cube[name] for name in ("holdout", "case_holdout") if name in self.cube.coords]
        return swept[0].dtype.kind in "iuf" if swept else config_of(self.whole).get("holdout") is not None

    def name(self, label: object) -> str:
        """What to print for a dimension, a variable or a label."""
        text = label_text(label)
        return self.spec.labels.get(text, {"mse": "MSE"}.get(text, text))

    def entry(self, dim: str | None, label: object) -> str:
        """A label that can be read without its dimension."""
        if dim == self.among:
            return self.name(label) + ("†" if label in self.infeasible else "")
        bare = dim in ("variable", "statistic", "case", "test", *ESTIMATOR_DIMS) or (
            isinstance(label, str) and label in self.spec.labels
        )
        return self.name(label) if bare else f"{self.name(dim)} = {self.name(label)}"

    def tick(self, dim: str, label: object) -> str:
        """A label on an axis that names its dimension."""
        return self.entry(dim, label) if dim == self.among else self.name(label)

    def meaning(self, summary: xr.Dataset) -> str:
        """What is estimated, such as "Mean MSE over that of recursive"."""
        if self.is_single_sample:
            return ""  # The notes say it.
        variables, statistics = (summary[dim].values.tolist() for dim in ("variable", "statistic"))
        words = {
            "x": self.name(variables[0]) if len(variables) == 1 else "value",
            "base": self.name(self.table.benchmark),
        }
        several = "performance" if self.table.judges_estimators else "estimate"
        text = self.table.statistics[0].meaning.format(**words) if len(statistics) == 1 else several
        return text[0].upper() + text[1:]

    def _is_summarised_by(self, made: Tabulated) -> bool:
        spec = replace(made.spec, benchmark=benchmark_of(made.cube, made.spec))
        has_every_rival = not self.among or len(self.shown) == self.cube.sizes[self.among]
        return self.cube is made.cube and self.table == spec and has_every_rival

    def summary(self, cube: xr.Dataset | None = None) -> xr.Dataset:
        """The table's summary of the rivals shown. A benchmark that is not among them cannot be the best."""
        cube = self.cube if cube is None else cube
        if cube is self.cube and self.tabulated and self._is_summarised_by(self.tabulated):
            return self.tabulated.summary.sel({self.among: self.shown} if self.among else {})
        if not self.among:
            return summary_of(cube, self.table)
        barred = [name in self.infeasible or name not in self.shown for name in cube[self.among].values]
        summary = summary_of(cube.assign_coords(infeasible=(self.among, np.array(barred, int))), self.table)
        return summary.sel({self.among: self.shown})

    def warnings(self, failed: int = 0) -> list[str]:
        found = notes.stored_warnings(self.whole)
        if self.whole.attrs.get("partial"):
            found.append("PARTIAL: the study is not finished, and this shows the replications done so far.")
        if failed:
            causes = json.loads(self.whole.attrs.get("causes", "[]"))
            first = f" The first cause: {causes[0][:120].rstrip('.')}." if causes else ""
            found.append(
                f"Warning: {failed:,} results failed and are left out, which may bias the rest.{first}"
            )
        return found

    def remarks(self, summary: xr.Dataset) -> tuple[list[str], list[str]]:
        """The notes and the warnings that go with a summary."""
        if self.is_single_sample:
            is_described = self.table.entries and summary["variable"].values.tolist() == ["value"]
            entries = [f"Entries: {self.table.entries}"] if is_described else []
            return [*entries, *self.data_notes()], self.warnings()
        failed = int(summary["failed"].isel(statistic=0, variable=0).sum())
        remarks = self.notes(notes.replication_counts(summary))
        remarks += [*notes.on_tests(self.table), *notes.on_break_tests(self.cube, self.table)]
        remarks += notes.on_estimators(self.cube, self.table)
        warnings = [*notes.on_tails(summary), *notes.on_blanks(self.cube, summary, self.table)]
        return remarks, self.warnings(failed) + warnings

    def data_notes(self) -> list[str]:
        return [*notes.on_data(self.cube), *notes.on_readings(self.cube)]

    def on_errors(self, note: str) -> list[str]:
        """A `note` about Monte Carlo errors, if the study has any."""
        return [] if self.is_single_sample else [note]

    def notes(self, counts: np.ndarray) -> list[str]:
        """`counts` are the replications behind each thing drawn."""
        config, facts = config_of(self.whole), [notes.on_replications(counts)]
        for key in ("seed", "reading") if self.among == "forecaster" else ("seed",):
            if key in config and key not in self.whole.coords:
                facts.append(f"{key} {config[key]}")
        if config.get("loss") == "conditional":
            facts.append("conditional loss")
        marked = any(name in self.shown for name in self.infeasible)
        return [", ".join(facts) + ".", *([INFEASIBLE_NOTE] if marked else [])]
