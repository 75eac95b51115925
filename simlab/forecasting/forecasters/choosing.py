"""From what a user names or passes as `methods` to labelled forecasters."""

from collections.abc import Iterable, Iterator, Mapping
from dataclasses import dataclass, field

from simlab.forecasting.forecasters.forecaster import Criterion, Density, Forecaster, Model, Multistep
from simlab.forecasting.forecasters.user_method import UserMethod
from simlab.forecasting.method import Method
from simlab.forecasting.registry import check_parameter_names, check_settings, expand, make_method
from simlab.kernels.setup import Scheme
from simlab.support.errors import require
from simlab.support.plugins import Plugin
from simlab.support.settings import Settings, as_group, build, merged, parameters

# The first release refused these as labels of a user's method. Any name added since gives way to the user's.
_RESERVED = """
    ave_lr ave_lr_pretest ave_lr_quantile ave_window bma_equal bma_large break clark_mccracken
    combination combination_estimated combination_known cp csr cv dls dmsfe equal feasible
    historical_mean jma koo_seo liu_kuo loo_cv mma optimal_weights pia1 pia2 random_walk recursive
    robust_weights robust_weights_late roc rolling rolling_estimated_rstar rolling_known_rstar
    rolling_reverse_cusum rolling_sup_wald saic sbic shrinkage shrinkage_estimated_rstar
    shrinkage_known_rstar shrinkage_sup_wald sic single_predictor_mean stable two_stage two_stage_break
    two_stage_cp two_stage_dmsfe two_stage_equal two_stage_scaled_sic two_stage_sic usual yin
"""


@dataclass(frozen=True)
class Choice:
    """What the user wrote under one label."""

    source: str | Plugin  # a built-in method's name, or the user's own
    settings: Settings = field(default_factory=dict)  # those of `_Specification`, and the method's own


@dataclass(frozen=True)
class _Specification:
    model: tuple[str | int, ...] | None = None
    lags: int | Criterion = 0
    max_lags: int | None = None
    multistep: Multistep = "direct"
    scheme: Scheme = "recursive"
    infeasible: bool = False
    density: Density | None = None

    def __post_init__(self) -> None:
        self.as_model()

    def as_model(self) -> Model:
        return Model(self.model, self.lags, self.max_lags, self.multistep)


def labelled_items(methods: object) -> Iterator[tuple[str | None, object]]:
    """Each item with its label, if it has one."""
    if isinstance(methods, str):
        methods = methods.split(",")
    if Plugin.is_one(methods) or isinstance(methods, Mapping) or not isinstance(methods, Iterable):
        methods = [methods]
    for item in methods:
        if isinstance(item, Mapping):
            yield from ((str(label), labelled) for label, labelled in item.items())
        else:
            yield None, item


def _source(item: object) -> str | Plugin:
    return Plugin.of(item) if Plugin.is_one(item) else str(item).strip()


def named_methods(methods: object) -> dict[str, Choice]:
    """The choices by label, in order.

    `methods` is one item, a list or a dict by label; an item of a list may itself be such a dict. An item
    is a built-in name or set, a reference "file.py:function", a function or an estimator. Under a label
    it may also be a group of settings, whose `method` is by default what the label already stands for.
    """
    choices: dict[str, Choice] = {}
    for label, item in labelled_items(methods):
        if isinstance(item, Mapping) and label is not None:
            settings, earlier = dict(item), choices.get(label, Choice(label))
            source = _source(settings.pop("method", earlier.source))
            choices[label] = Choice(source, merged(earlier.settings, settings))
        elif Plugin.is_one(item):
            plugin = Plugin.of(item)
            label = label or plugin.name
            is_users = label in choices and isinstance(choices[label].source, Plugin)
            is_taken = is_users or label in _RESERVED.split()
            require(not is_taken, f"The method name '{label}' is taken. Give yours another label.")
            choices[label] = Choice(plugin)
        elif label not in (None, item):
            choices[str(label)] = Choice(_source(item))
        else:
            for name in expand([str(item).strip()]):
                choices.setdefault(name, Choice(name))
    require(choices, "methods is empty. `simlab list` shows the choices.")
    return choices


def check_parameters(settings: Settings, choices: Mapping[str, Choice]) -> None:
    """Refuse a setting under `method` that none of the choices would read."""
    built_in = [choice.source for choice in choices.values() if isinstance(choice.source, str)]
    labels = [label for label, choice in choices.items() if choice.source != label]
    check_settings(settings, built_in, labels)


def make_forecaster(
    label: str, choice: Choice, reading: Settings, settings: Settings, shared: Settings
) -> Forecaster:
    """`settings` are those under `method`, and `shared` the defaults of all forecasters, such as `scheme`.

    A method's parameters are the reading's, then `settings` by name, the choice's, and `settings` by label.
    """
    keys = parameters(_Specification)
    if isinstance(choice.source, Plugin) and choice.source.takes("density"):
        del keys["density"]  # It is newer than the user's parameter.
    specified = {key: value for key, value in choice.settings.items() if key in keys}
    specification = build(_Specification, shared | specified, f"methods.{label}" if specified else "")
    given = {key: value for key, value in choice.settings.items() if key not in keys}
    if isinstance(choice.source, str):
        check_parameter_names(choice.source, given, f"methods.{label}", ["method", *keys])
    if given or choice.source != label:
        given = merged(given, as_group(settings.get(label, {}), f"method.{label}"))
    method: Method
    if isinstance(choice.source, Plugin):
        method = UserMethod(choice.source.given(given), may_know_breaks=specification.infeasible)
    else:
        method = make_method(choice.source, reading, settings, {choice.source: given})
    model = specification.as_model()
    return Forecaster(method, model, specification.scheme, specification.infeasible, specification.density)


def choose_forecasters(
    choices: Mapping[str, Choice], reading: Settings, settings: Settings, shared: Settings
) -> dict[str, Forecaster]:
    check_parameters(settings, choices)
    return {
        label: make_forecaster(label, choice, reading, settings, shared) for label, choice in choices.items()
    }


def choose_methods(methods: object, reading: Settings, settings: Settings) -> dict[str, Method]:
    """For a use in which all methods have the same model and scheme."""
    forecasters = choose_forecasters(named_methods(methods), reading, settings, {})
    for label, forecaster in forecasters.items():
        is_plain = forecaster == Forecaster(forecaster.method) and not forecaster.marked_infeasible
        require(is_plain, f"Only analysis=forecast lets a method such as '{label}' have a model or scheme.")
    return {label: forecaster.method for label, forecaster in forecasters.items()}
