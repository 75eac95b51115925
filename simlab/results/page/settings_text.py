"""Stored settings as short phrases."""

from collections.abc import Mapping

from simlab.support.settings import Setting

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
    return f"{value:.12g}" if isinstance(value, float) else str(value)


def pairs(group: Mapping[str, Setting]) -> str:
    return "; ".join(f"{key} = {setting_text(value)}" for key, value in group.items())
