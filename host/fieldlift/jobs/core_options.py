"""The flags that configure a hardware core. They come from the cores' parameter classes."""

import argparse
import os
from itertools import pairwise
from typing import Any

from fieldlift_golden import ParameterError
from fieldlift_golden.parameters.options import Option, options_of
from fieldlift_sim import CORES, Design
from fieldlift_sim.cores.catalogue import find_core
from fieldlift_sim.cores.core import Core

from ..console import note
from ..errors import UnusableInput
from .advice import advice
from .system_file import core_named, is_system_file, refusal

_LIFTING_FLAGS = ("mode", "threshold", "keep", "filter", "upper_threshold", "decimation")


def add_core_arguments(parser: argparse.ArgumentParser) -> None:
    """NAME, as `args.core`, and the flags of every core."""
    cores = "; ".join(f"{core.name}: {core.summary}" for core in CORES.values())
    files = "; FILE.toml: a system of cores; FILE.py: a core of your own"
    parser.add_argument("core", metavar="NAME", help=cores.replace("%", "%%") + files)
    group = parser.add_argument_group(
        "core", "A setting that is given is built in. One that is left out is set at run time."
    )
    _add_options(group, _all_options(_users_core(parser, after=None)))
    group.add_argument("--name", help="of the Verilog module and its files (default fieldlift_NAME)")
    group.add_argument(
        "--asic",
        action="store_true",
        help="no value at power-on, a reset for every register, tables as logic",
    )


def add_hardware_arguments(parser: argparse.ArgumentParser) -> None:
    """The flags of every core that neither the video nor another flag of `parser` decides."""
    own = _users_core(parser, after="--core")
    taken = {"--bits", "--format", *parser._option_string_actions}
    if own:  # its flags take the place of the lifting's
        parser.conflict_handler = "resolve"
        parser.set_defaults(**dict.fromkeys(_LIFTING_FLAGS))
        taken -= set(map(_flag, _LIFTING_FLAGS))
    options = {name: meanings for name, meanings in _all_options(own).items() if _flag(name) not in taken}
    _add_options(parser.add_argument_group("core"), options)


def _users_core(parser: argparse.ArgumentParser, *, after: str | None) -> Core | None:
    """The core in any Python file on the command line. Its flags must be known before parsing."""
    words = [part for word in parser.get_default("words") or () for part in word.split("=", 1)]
    for before, word in pairwise(["", *words]):
        if word.endswith(".py") and after in (None, before) and os.path.isfile(word):
            return find_core(word)
    return None


def _add_options(group: Any, options: dict[str, dict[Option, list[str]]]) -> None:
    cores = max(len(owners) for meanings in options.values() for owners in meanings.values())
    for name, meanings in options.items():
        help = "; ".join(
            option.help + ("" if len(owners) == cores else f" [{', '.join(owners)}]")
            for option, owners in meanings.items()
        )
        metavars = {option.kind.metavar for option in meanings if option.kind}
        kind: dict[str, Any] = {"action": "store_const", "const": ""}
        if metavars:
            kind = {"metavar": min(metavars) if len(metavars) == 1 else name.upper()}
        group.add_argument(_flag(name), dest=f"core_{name}", help=help.replace("%", "%%"), **kind)


def design_from_arguments(args: argparse.Namespace) -> Design:
    core = core_named(args.core)
    parameters = core.parameters(**(given := hardware_parameters(args, core)))
    try:
        design = Design(core, parameters, name=args.name, asic=args.asic)
    except ParameterError as error:
        raise refusal(args.core, error) if is_system_file(args.core) else error from None
    note(*advice(design, given))
    return design


def hardware_parameters(args: argparse.Namespace, core: Core) -> dict[str, Any]:
    """The parameters that the flags set."""
    options = options_of(core.parameters)
    values: dict[str, Any] = {}
    for key, text in vars(args).items():
        if (name := key.removeprefix("core_")) == key or text is None:
            continue
        if name not in options:
            raise UnusableInput(
                f"the {core.name} core has no {_flag(name)}.\n"
                f"It takes {', '.join(map(_flag, [*options, 'name']))}."
            )
        values |= options[name].parse(name, text)
    return values


def _flag(name: str) -> str:
    return "--" + name.replace("_", "-")


def _all_options(only: Core | None) -> dict[str, dict[Option, list[str]]]:
    """For each flag, its meanings and the cores that have each."""
    options: dict[str, dict[Option, list[str]]] = {}
    for core in [only] if only else CORES.values():
        for name, option in options_of(core.parameters).items():
            options.setdefault(name, {}).setdefault(option, []).append(core.name)
    return options
