"""From what a user names or passes as `methods` to labelled `Method` objects."""

from collections.abc import Iterable, Mapping, Sequence
from typing import Any

from simlab.errors import require
from simlab.forecasters.registry import check_settings, expand, make_method, method_names, method_sets
from simlab.forecasting.method import Method
from simlab.forecasting.user_method import UserMethod
from simlab.plugins import Plugin


def named_methods(methods: Any) -> tuple[list[str], dict[str, Plugin]]:
    """The labels of `methods` in order, and the plug-ins among them.

    `methods` is one item, a list or a dict by label. An item is a built-in name, a reference
    "file.py:function", a function or an estimator; an item of a list may itself be such a dict.
    """
    if isinstance(methods, str) or Plugin.is_one(methods) or not isinstance(methods, Iterable):
        methods = methods.split(",") if isinstance(methods, str) else [methods]
    pairs: list[tuple[str | None, Any]] = []
    for item in [methods] if isinstance(methods, Mapping) else methods:
        pairs.extend(item.items() if isinstance(item, Mapping) else [(None, item)])
    names: list[str] = []
    plugins: dict[str, Plugin] = {}
    for label, item in pairs:
        if not (Plugin.is_one(item)):
            require(label in (None, item), f"Built-in method '{item}' cannot be renamed to '{label}'.")
            names.extend(expand([str(item).strip()]))
            continue
        plugin = Plugin.of(item)
        label = plugin.name if label is None else str(label)
        taken = label in (*plugins, *method_names(), *method_sets())
        require(not taken, f"The method name '{label}' is taken. Give yours another label.")
        names.append(label)
        plugins[label] = plugin
    require(names, "methods is empty. `simlab list` shows the choices.")
    return list(dict.fromkeys(names)), plugins


def choose_method(
    name: str, plugins: Mapping[str, Plugin], reading: Mapping[str, Any], own: Mapping[str, Any]
) -> Method:
    if name in plugins:
        return UserMethod(plugins[name].given(own.get(name, {})))
    return make_method(name, reading, own)


def choose_methods(
    names: Sequence[str], plugins: Mapping[str, Plugin], reading: Mapping[str, Any], own: Mapping[str, Any]
) -> dict[str, Method]:
    """The methods `names`, with the `reading`'s parameters and then the user's `own`."""
    check_settings(own, names, plugins)
    return {name: choose_method(name, plugins, reading, own) for name in names}
