"""Set dotted keys in a study's settings, as an override, a case or a cell of the grid does."""

from collections.abc import Mapping

from simlab.studies.config.overrides import listed
from simlab.support.errors import require
from simlab.support.settings import Setting, Settings, brief, merged, nested, with_name

# Given as a bare name, these choose a file from the group of that name in conf/.
_GROUPS = ("dgp", "executor")


def _method_items(methods: Setting) -> list[Setting]:
    return list(methods.split(",")) if isinstance(methods, str) else listed(methods)


def _with_definitions(methods: Setting, earlier: Setting) -> Setting:
    """`methods=small,large` picks among the labels that the `earlier` methods define."""
    groups = [item for item in _method_items(earlier) if isinstance(item, Mapping)]
    if not groups:
        return methods
    items: list[Setting] = []
    for item in _method_items(methods):
        defined = [{item: group[item]} for group in groups if isinstance(item, str) and item in group]
        items += defined or [item]
    return items


def changed(settings: Mapping[str, Setting], changes: Mapping[str, Setting]) -> Settings:
    """`settings` with dotted keys set. `dgp=NAME` and `executor=NAME` set that group's `name`."""
    result: Settings = dict(settings)
    # A group's name comes first, or it could discard a change that was meant for it.
    for key, value in sorted(changes.items(), key=lambda change: change[0] not in _GROUPS):
        if key in _GROUPS and not isinstance(value, Mapping):
            require(not isinstance(value, list), f"{key} takes one name here, not {brief(value)}.")
            result[key] = with_name(result.get(key, {}), value)
        elif key == "methods":
            result[key] = _with_definitions(value, result.get(key, []))
        elif key.startswith("methods."):  # A later entry for a label adds to its earlier ones.
            result["methods"] = [*_method_items(result.get("methods", [])), nested(key, value)["methods"]]
        else:
            result = merged(result, nested(key, value))
    return result
