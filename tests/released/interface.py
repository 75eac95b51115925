"""The names of the public interface: functions with their parameters, commands with their flags."""

import inspect
import re
from importlib import import_module

from .snapshots import command

# What each release added.
_FUNCTIONS = {
    "0.1.0": {
        "simlab": "ave_f break_date_set breakpoints evaluate exp_f forecast load loo_residuals model_weights"
        " recursive_ols run sample summarise sup_f table",
        "simlab.evaluation": "cdsfe clark_west diebold_mariano portfolio_gains r2_os",
        "simlab.plots": "curve distribution dots paths period plot printed winners",
    },
    "0.2.0": {
        "simlab": "HAC available calibrate cancel check compare_methods dry_run find_breaks new read report"
        " reproduce status submit variance_break",
        "simlab.evaluation": "fluctuation_critical_value fluctuation_test model_confidence_set",
    },
}
_COMMANDS = {
    "0.1.0": "list reproduce run submit status cancel table plot forecast breaks new",
    "0.2.0": "calibrate check report",
}
RECORDINGS = {"0.1.0": "names", "0.2.0": "second_names"}
LISTS = "experiments dgps methods analyses executors readings"


def signature(path):
    """What a caller relies on: each parameter's position, whether its name can be used, and its default."""
    module, _, name = path.rpartition(".")
    function = getattr(import_module(module), name)
    parameters, required = {}, []
    for position, parameter in enumerate(inspect.signature(function).parameters.values()):
        if parameter.kind in (parameter.VAR_POSITIONAL, parameter.VAR_KEYWORD):
            parameters[parameter.kind.description] = {}
            continue
        facts = parameters[parameter.name] = {"by_name": parameter.kind != parameter.POSITIONAL_ONLY}
        if parameter.kind != parameter.KEYWORD_ONLY:
            facts["position"] = position
        if parameter.default is parameter.empty:
            required.append(parameter.name)
        else:
            facts["default"] = repr(parameter.default)
    return {"parameters": parameters, "required": required}


def flags(name):
    """The options that a command's help lists."""
    entries = re.findall(r"^  (-\S+(?: \S+)*)", command(name, "--help"), re.MULTILINE)
    return sorted(set(re.findall(r"(?:^|, )(--?[a-z][a-z-]*)", ", ".join(entries))))


def listed(kind):
    """The names that `simlab list` shows."""
    entries = re.findall(r"^  ([^\s,]+(?:, \S+_N)?)", command("list", kind), re.MULTILINE)
    return sorted(", ".join(entries).split(", "))


def paths(version):
    """The public functions of that release."""
    added = [functions for release, functions in _FUNCTIONS.items() if release <= version]
    return [f"{module}.{name}" for one in added for module, names in one.items() for name in names.split()]


def commands(version):
    return [name for release, names in _COMMANDS.items() if release <= version for name in names.split()]


def names(version):
    return {
        "signatures": {path: signature(path) for path in paths(version)},
        "flags": {name: flags(name) for name in commands(version)},
        "listed": {kind: listed(kind) for kind in LISTS.split()},
    }
