"""What Amaranth knows of a design and a netlist forgets: its components, and what each signal is to them."""

import re
from collections.abc import Iterator, Sequence
from contextlib import suppress
from dataclasses import dataclass, field
from enum import IntEnum
from typing import Any

from amaranth import Elaboratable, Module, Signal, Value
from amaranth.back import rtlil
from amaranth.hdl import Fragment, Instance, MemoryInstance
from amaranth.lib import wiring
from amaranth.lib.fifo import AsyncFIFO

from .names import snake_case
from .source_names import name_from_source

TOP = "fieldlift_top"
_MOST_STATE_BITS = 8


class Role(IntEnum):
    """What a signal is to a component. Of two names for the same bits, the earlier role is the better."""

    REGISTER = 0
    OUTPUT = 1
    INPUT = 2
    LOCAL = 3
    OTHER = 4


@dataclass(frozen=True)
class Label:
    """One signal, as one component sees it."""

    name: str
    role: Role = Role.OTHER
    states: dict[int, str] = field(default_factory=dict)
    """The name of each value, for the register of a state machine."""


@dataclass(eq=False)
class Scope:
    """One instance of a component."""

    name: str
    kind: type
    parent: "Scope | None"
    labels: dict[str, Label] = field(default_factory=dict)
    """By the name of the signal in the flattened netlist."""

    @property
    def lineage(self) -> list["Scope"]:
        """The scopes from the top down to this one."""
        return [*(self.parent.lineage if self.parent else ()), self]


@dataclass(frozen=True)
class Leaf:
    """A memory, or an instance of a module that is defined elsewhere."""

    name: str
    outputs: tuple[str, ...] = ()
    shuns_collisions: bool = False
    """Whether its owner ignores what is read from an address that is being written."""


class Elaboration:
    """A design as RTLIL, and its tree of components. With `reset_all`, no register is left without reset.

    `scopes` and `leaves` are indexed by the dotted path that Yosys gives a submodule when it flattens.
    """

    def __init__(self, design: Elaboratable, ports: Sequence[Signal], *, reset_all: bool) -> None:
        fragment = Fragment.get(design, None)
        _absorb_bare_modules(fragment)
        driven = {id(signal): (signal, domain) for signal, domain in _driven_signals(fragment)}
        name_from_source(signal for signal, _ in driven.values())
        for signal, domain in driven.values():
            if reset_all and domain != "comb":
                signal._reset_less = False
        self._design = fragment.prepare(ports, hierarchy=(TOP,))
        self.rtlil, _ = rtlil.convert_fragment(self._design, name=TOP)
        self.scopes: dict[str, Scope] = {}
        self.leaves: dict[str, Leaf] = {}
        self.top = Scope(TOP, type(design), None)
        self._visit(self._design.fragment, self.top)

    def _visit(self, fragment: Any, scope: Scope) -> None:
        info = self._design.fragments[fragment]
        self.scopes[".".join(info.name[1:])] = scope
        labels = _labels(fragment)
        for signal, name in sorted(info.signal_names.items(), key=lambda item: item[0].duid):
            scope.labels[".".join([*info.name[1:], name])] = labels.get(id(signal), Label(signal.name))
        for child, name, _ in fragment.subfragments:
            path, name = ".".join(self._design.fragments[child].name[1:]), _instance_name(child, name)
            if isinstance(child, MemoryInstance):
                shuns = scope.kind is AsyncFIFO or bool(child._attrs.get("no_rw_check"))
                self.leaves[path] = Leaf(name, shuns_collisions=shuns)
            elif isinstance(child, Instance):
                self.leaves[path] = Leaf(
                    name, tuple(port for port, (_, way) in child.ports.items() if way == "o")
                )
            else:
                self._visit(child, Scope(name, type(_component(child)), scope))


def _absorb_bare_modules(fragment: Any) -> None:
    """A bare `Module`, such as a pipeline's stages, is no component: its logic is that of its holder."""
    children, fragment.subfragments = fragment.subfragments, []
    for child, name, place in children:
        _absorb_bare_modules(child)
        if isinstance(_component(child), Module) and not child.domains:
            for domain, statements in child.statements.items():
                fragment.add_statements(domain, statements)
            fragment.subfragments += child.subfragments
        else:
            fragment.add_subfragment(child, name, src_loc=place)


def _assigned(fragment: Any) -> Iterator[tuple[Any, str]]:
    """Each signal that the fragment itself drives, with its domain."""
    for domain, statements in fragment.statements.items():
        yield from ((each, domain) for each in statements._lhs_signals() if isinstance(each, Signal))


def _driven_signals(fragment: Any) -> Iterator[tuple[Any, str]]:
    yield from _assigned(fragment)
    for child, _, _ in fragment.subfragments:
        yield from _driven_signals(child)


def _component(fragment: Any) -> Any:
    """The object that `fragment` was elaborated from, inside any wrapper such as `DomainRenamer`."""
    return next((each for each in fragment.origins or () if not hasattr(each, "_transforms_")), fragment)


def _instance_name(fragment: Any, name: str | None) -> str:
    return name or snake_case(type(_component(fragment)).__name__)


def _labels(fragment: Any) -> dict[int, Label]:
    """By the identity of each signal. A child's port has the name of the instance before its own."""
    labels = {
        signal: Label(f"{_instance_name(child, name)}_{label.name}")
        for child, name, _ in fragment.subfragments
        for signal, label in _port_labels(_component(child)).items()
    } | _port_labels(_component(fragment))
    for signal, domain in _assigned(fragment):
        if domain != "comb":
            labels[id(signal)] = Label(labels.get(id(signal), signal).name, Role.REGISTER, _states(signal))
        elif id(signal) not in labels:
            labels[id(signal)] = Label(signal.name, Role.LOCAL)
    return labels


def _port_labels(component: Any) -> dict[int, Label]:
    if not isinstance(signature := getattr(component, "signature", None), wiring.Signature):
        return {}
    return {
        id(Value.cast(value)): Label(
            "__".join(map(str, path)), Role.INPUT if member.flow is wiring.In else Role.OUTPUT
        )
        for path, member, value in signature.flatten(component)
    }


def _states(signal: Signal) -> dict[int, str]:
    states = {}
    if callable(signal.decoder) and len(signal) <= _MOST_STATE_BITS:
        for code in range(1 << len(signal)):
            with suppress(KeyError, ValueError):
                states[code] = re.sub(r"/\d+$", "", str(signal.decoder(code)))
    return states
