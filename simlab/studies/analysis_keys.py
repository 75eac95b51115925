"""Which of a study's top-level keys reach which analysis."""

from collections.abc import Iterable

from simlab.studies.analyses.parts.user_analysis import UserAnalysis
from simlab.studies.engine.analysis import Analysis
from simlab.studies.overrides import listed
from simlab.support.plugins import Plugin
from simlab.support.settings import Settings, build, parameters

AnalysisKind = Plugin | type[Analysis]


def _is_open_ended(plugin: Plugin) -> bool:
    return bool(
        plugin.signature and any(p.kind is p.VAR_KEYWORD for p in plugin.signature.parameters.values())
    )


def _functions_keys(plugin: Plugin) -> set[str]:
    return set(plugin.signature.parameters) if plugin.signature else set()


def _keys_of(kind: AnalysisKind) -> set[str]:
    if isinstance(kind, Plugin):
        return {*parameters(UserAnalysis), *_functions_keys(kind)}
    return set(parameters(kind))


def users_analysis(plugin: Plugin, values: Settings) -> UserAnalysis:
    """The function gets every key but the analysis's own, and `estimand` too if it takes that."""
    own = {key: values.pop(key) for key in values.keys() & parameters(UserAnalysis)}
    if "estimand" in own and ("estimand" in _functions_keys(plugin) or _is_open_ended(plugin)):
        values["estimand"] = own["estimand"]
        own["estimand"] = [str(name) for name in listed(own["estimand"])]
    return build(UserAnalysis, own | {"plugin": plugin.given(values)}, "")


def keys_for_others(kind: AnalysisKind, swept: Iterable[AnalysisKind]) -> set[str]:
    """Where several analyses run, the keys that some take and this one does not."""
    if isinstance(kind, Plugin) and _is_open_ended(kind):
        return set()
    return set().union(*map(_keys_of, swept)) - _keys_of(kind)
