"""What a study did, in a sentence and a list, from its stored configuration."""

import json
from collections.abc import Iterator, Mapping

import xarray as xr

from simlab.results.cube.format import label_text
from simlab.results.cube.reading import selected_labels
from simlab.support.settings import Setting, Settings, flattened, merged

Facts = Iterator[tuple[str, str]]

_ANALYSES = {
    "break_date": "Least squares dates one break in each sample, and is compared with the best date.",
    "break_tests": "Each sample is tested for one break at an unknown date.",
    "combination_gain": "The gain from combining recursive and rolling forecasts is set beside its theory.",
    "model_averaging": "Each method averages or selects among regressions, and forecasts one step ahead.",
    "ols": "Least squares estimates one coefficient in each sample, and is compared with the truth.",
    "qlr_limit": "Each sample gives one draw from the limit of Koo and Seo's rescaled likelihood ratio.",
}
_ON_DATA = {
    "forecasts": "Each method forecasts the target out of sample, and is compared with a benchmark.",
    "regressions": "The target is regressed on each model's predictors, within the sample.",
}
# The page shows these in other ways, or they are not settings of the analysis.
_SHOWN_ELSEWHERE = (
    *("title", "analysis", "dgp", "dgps", "reading", "seed", "replications", "precision", "max_replications"),
    *("grid", "cases", "table", "plot", "published", "files", "plugins", "numerics", "warnings", "methods"),
)
_MOST_CASES = 30
_MOST_ITEMS = 30


def setting_text(value: Setting) -> str:
    if isinstance(value, Mapping):
        return f"the Python object {value['plugin']}" if "plugin" in value else f"({pairs(value)})"
    if isinstance(value, list):
        items = [setting_text(item) for item in value]
        if len(items) > _MOST_ITEMS:
            return f"{', '.join(items[:3])}, …, {items[-1]} ({len(items):,} in all)"
        return ", ".join(items) or "none"
    if isinstance(value, bool | None):
        return str(value).lower()
    if isinstance(value, str) and ".py:" in value:  # The folder is the author's own business.
        return value.replace("\\", "/").rpartition("/")[2]
    return label_text(value)


def pairs(group: Mapping[str, Setting]) -> str:
    return "; ".join(f"{key} = {setting_text(value)}" for key, value in group.items())


def lead(config: Settings) -> str:
    if "empirical" in config:
        return _ON_DATA.get(config["empirical"], "")
    analysis = setting_text(config["grid"].get("analysis", config["analysis"]))
    if analysis == "forecast":
        in_cases = any("holdout" in (case or {}) for case in (config["cases"] or {}).values())
        held_out = "“holdout”" if in_cases or "holdout" in config["grid"] else config.get("holdout")
        which = "last P" if held_out is None else f"first P of the last {held_out}"
        return (
            f"Each method forecasts the {which} observations of each sample. R is the number of "
            "observations before those. A method takes the design’s model and forecasts one step ahead, "
            "unless the settings below give a model, lags or a horizon."
        )
    what = _ANALYSES.get(analysis, f"Each sample is analysed by {analysis}.")
    return f"{what} R is the number of observations used for estimation."


def subtitle(cube: xr.Dataset, config: Settings) -> str:
    parts = [cube.attrs["experiment"]]
    if "empirical" in config:
        parts.append("real data")
    else:
        most = cube.sizes["replication"]
        parts.append(f"{'up to ' if config['precision'] else ''}{most:,} replications")
        parts.append(f"seed {setting_text(config['grid'].get('seed', config['seed']))}")
    versions = json.loads(cube.attrs.get("versions", "{}"))
    return " · ".join([*parts, f"computed by simlab {versions.get('simlab', '')}"])


def _method_settings(methods: object) -> Facts:
    """Of the methods that have a label and settings of their own."""
    for group in methods if isinstance(methods, list) else [methods]:
        for label, settings in group.items() if isinstance(group, Mapping) and "plugin" not in group else ():
            if settings != label:
                yield f"method {label}", setting_text(settings).removeprefix("(").removesuffix(")")


def _of_simulation(cube: xr.Dataset, config: Settings) -> Facts:
    if selected := selected_labels(cube):
        yield "results only for", pairs(selected)
    for key, values in config["grid"].items():
        yield key, setting_text(values)
    cases = list((config["cases"] or {}).items())
    for label, case in cases[:_MOST_CASES]:
        yield f"case {label}", pairs(flattened(case or {})) or "changes nothing"
    if len(cases) > _MOST_CASES:
        yield "further cases", f"{len(cases) - _MOST_CASES:,}"
    varied = {*config["grid"], *(key for _, case in cases for key in flattened(case or {}))}
    fixed = {key: value for key, value in config.items() if key not in _SHOWN_ELSEWHERE}
    if config["analysis"] == "forecast" and "analysis" not in varied:
        usual = {"sample_size": 200, "P": cube["P"].values.tolist(), "scheme": "recursive"}
        fixed = {key: value for key, value in usual.items() if key not in varied} | fixed
    for key, value in fixed.items():
        settings = flattened({key: value}) if key in ("method", "let", "test") else {key: value}
        for inner, setting in settings.items():
            if inner not in config["grid"]:
                yield inner, setting_text(setting)
    if "forecaster" in cube.dims:
        yield "methods", setting_text(cube["forecaster"].values.tolist())
        yield from _method_settings(config.get("methods"))
    if config["precision"]:
        yield "precision", f"standard errors of {config['precision']:g} at most"
    if config["reading"] != "corrected" and "reading" not in varied:
        yield "reading", setting_text(config["reading"])


def _of_data(config: Settings) -> Facts:
    readings = list(config["readings"].values())
    design = readings[0]["design"] if len(readings) == 1 else {}
    by_reading = {key: value for key, value in design.items() if key not in ("title", "dimensions")}
    settings = flattened(merged(config["settings"], by_reading)) | config["overrides"]
    formulas = []
    for key, value in settings.items():
        if key.startswith("series."):
            spellings = value if isinstance(value, list) else [value]
            formulas.append(f"{key.removeprefix('series.')} = {' or '.join(map(str, spellings))}")
        elif key not in config["grid"]:
            yield key, setting_text(value)
    if formulas:
        yield "series", "\n".join(formulas)
    for dim, labels in config["grid"].items():
        groups = config["dimensions"].get(dim)
        groups = groups if isinstance(groups, Mapping) else {}
        described = []
        for label in labels:
            changed = design.get("dimensions", {}).get(dim, {}).get(str(label), {})
            group = flattened(merged(groups.get(str(label), {}), changed))
            group = {key: value for key, value in group.items() if value != label}
            described.append(f"{label} ({pairs(group)})" if group else label)
        yield dim, setting_text(described)


def facts(cube: xr.Dataset, config: Settings) -> list[tuple[str, str]]:
    return list(_of_data(config) if "empirical" in config else _of_simulation(cube, config))
