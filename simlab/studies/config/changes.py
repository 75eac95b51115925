"""Set dotted keys in a study's settings, as an override, a case or a cell of the grid does."""

from collections.abc import Mapping

from simlab.studies.config.overrides import listed
from simlab.support.errors import require
from simlab.support.settings import Setting, Settings, brief, merged, nested, with_name

# Given as a bare name, these choose a file from the group of that name in conf/.
_GROUPS = ("dgp", "executor")


def _items(methods: Setting) -> list[Setting]:
    return list(methods.split(",")) if isinstance(methods, str) else listed(methods)


def _with_definitions(methods: Setting, earlier: Setting) -> Setting:
    """`methods=small,large` picks among the labels that the `earlier` methods, or tests, define."""
    groups = [item for item in _items(earlier) if isinstance(item, Mapping)]
    if not groups:
        return methods
    items: list[Setting] = []
    for item in _items(methods):
        defined = [{item: group[item]} for group in groups if isinstance(item, str) and item in group]
        items += defined or [item]
    return items


def changed(settings: Mapping[str, Setting], changes: Mapping[str, Setting]) -> Settings:
    """`settings` with dotted keys set. `dgp=NAME` and `executor=NAME` set that group's `name`."""
    result: Settings = dict(settings)
    # A group's name comes first, or it could discard a change that was meant for it.
    for key, value in sorted(changes.items(), key=lambda change: change[0] not in _GROUPS):
        head, _, rest = key.partition(".")
        has_break_tests = result.get("analysis") == "break_tests" and not rest.isdecimal()
        is_labelled = head == "methods" or (head == "tests" and has_break_tests)
        if key in _GROUPS and not isinstance(value, Mapping):
            require(not isinstance(value, list), f"{key} takes one name here, not {brief(value)}.")
            result[key] = with_name(result.get(key, {}), value)
        elif key == head and is_labelled:
            result[key] = _with_definitions(value, result.get(key, []))
        elif is_labelled:  # A later entry for a label adds to its earlier ones.
            result[head] = [*_items(result.get(head, [])), nested(key, value)[head]]
        else:
            result = merged(result, nested(key, value))
    return result
