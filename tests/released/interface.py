"""The names of the public interface: functions with their parameters, commands with their flags."""

import inspect
import re
from importlib import import_module

from .snapshots import command

FUNCTIONS = {
    "simlab": "ave_f break_date_set breakpoints evaluate exp_f forecast load loo_residuals model_weights"
    " recursive_ols run sample summarise sup_f table",
    "simlab.evaluation": "cdsfe clark_west diebold_mariano portfolio_gains r2_os",
    "simlab.plots": "curve distribution dots paths period plot printed winners",
}
PATHS = [f"{module}.{name}" for module, names in FUNCTIONS.items() for name in names.split()]
COMMANDS = "list reproduce run submit status cancel table plot forecast breaks new"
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


def names():
    return {
        "signatures": {path: signature(path) for path in PATHS},
        "flags": {name: flags(name) for name in COMMANDS.split()},
        "listed": {kind: listed(kind) for kind in LISTS.split()},
    }
