"""A design as word-level cells, each in the component that made it, with the names of their bits."""

import json
from collections import Counter, defaultdict
from collections.abc import Iterator
from dataclasses import dataclass, field
from typing import Any

from .scopes import TOP, Elaboration, Leaf, Role, Scope
from .tools import run_yosys

Bit = int | str
"""The number of a net, or the constant "0" or "1"."""
Bits = tuple[Bit, ...]
"""The lowest first."""

# Each module is tidied alone, so that none comes to borrow another's logic. Only then is the design
# flattened, to find the logic that nothing reads. Resets and nested conditions stay multiplexers, as the
# source has them.
_TIDY = "opt -keepdc -nodffe -nosdff"
_SCRIPT = f"""
read_rtlil core.il
hierarchy -top {TOP}
delete t:$print t:$check
proc -norom
{_TIDY}
opt_dff -keepdc -nosdff -simple-dffe
wreduce -keepdc
{_TIDY}
memory_collect
flatten -noscopeinfo
opt_clean
wreduce -keepdc
opt_clean
write_json core.json
"""
_REGISTERS = ("$dff", "$dffe", "$adff", "$adffe")


@dataclass(eq=False)
class Cell:
    """One of Yosys's cells. `leaf` describes a memory, or an instance of a module from elsewhere."""

    kind: str
    parameters: dict[str, str]
    attributes: dict[str, str]
    inputs: dict[str, Bits]
    outputs: dict[str, Bits]
    leaf: Leaf | None

    @property
    def is_register(self) -> bool:
        return self.kind in _REGISTERS

    @property
    def result(self) -> Bits:
        return tuple(bit for bits in self.outputs.values() for bit in bits)

    def number(self, parameter: str) -> int:
        return int(self.parameters.get(parameter) or "0", 2)


@dataclass(frozen=True, eq=False)
class Net:
    """A signal, or one field of it, by its name in one component."""

    name: str
    bits: Bits
    role: Role = Role.OTHER
    states: dict[int, str] = field(default_factory=dict)


class Netlist:
    """`cells`, `nets`, `inputs` and `outputs` are by scope. The last two hold the bits at its border."""

    def __init__(self, elaboration: Elaboration) -> None:
        found = json.loads(run_yosys(_SCRIPT, {"core.il": elaboration.rtlil}, "core.json"))["modules"][TOP]
        self.top, self.scopes = elaboration.top, list(elaboration.scopes.values())
        self.ports: dict[str, Bits] = {name: _bits(port["bits"]) for name, port in found["ports"].items()}
        self.output_ports = [name for name, port in found["ports"].items() if port["direction"] == "output"]
        self.cells: dict[Scope, list[Cell]] = defaultdict(list)
        for name, cell in found["cells"].items():
            path = name.removeprefix("$flatten").replace("\\", "")
            scope = elaboration.scopes[_longest_prefix(path, elaboration.scopes)]
            self.cells[scope].append(_cell(cell, elaboration.leaves.get(path)))
        self.nets = _nets(self.scopes, found["netnames"])
        self.power_on: dict[Bit, str] = {
            bit: level
            for net in found["netnames"].values()
            for bit, level in zip(net["bits"], reversed(net["attributes"].get("init", "")), strict=False)
            if level in "01"
        }
        self.inputs: dict[Scope, set[Bit]] = defaultdict(set)
        self.outputs: dict[Scope, set[Bit]] = defaultdict(set)
        self.readers: Counter[Bit] = Counter()
        """How many inputs of cells, and ports of the top module, read each bit."""
        self._find_borders()
        self.asynchronous_resets = {
            bit
            for cells in self.cells.values()
            for cell in cells
            if cell.is_register
            for bit in cell.inputs.get("ARST", ())
        }

    def is_used(self, scope: Scope) -> bool:
        """Whether anything is left of the component, once the logic that nothing reads is gone."""
        return any(cells and scope in holder.lineage for holder, cells in self.cells.items())

    def _find_borders(self) -> None:
        homes = {bit: scope for scope, cells in self.cells.items() for cell in cells for bit in cell.result}
        lineages = {scope: set(scope.lineage) for scope in self.scopes}
        reads = [(self.top, self.ports[name]) for name in self.output_ports]
        for scope, cells in self.cells.items():
            reads += [(scope, bits) for cell in cells for bits in cell.inputs.values()]
        for scope, bits in reads:
            for bit in bits:
                self.readers[bit] += 1
                if isinstance(bit, int) and (home := homes.get(bit, self.top)) is not scope:
                    for entered in lineages[scope] - lineages[home]:
                        self.inputs[entered].add(bit)
                    for left in lineages[home] - lineages[scope]:
                        self.outputs[left].add(bit)


def _bits(bits: list[Bit]) -> Bits:
    """Where any value will do, zero does."""
    return tuple("0" if bit == "x" else bit for bit in bits)


def _cell(found: dict[str, Any], leaf: Leaf | None) -> Cell:
    ways = found.get("port_directions") or dict.fromkeys(leaf.outputs if leaf else (), "output")
    ports = {name: _bits(bits) for name, bits in found["connections"].items()}
    outputs = {name: ports.pop(name) for name in list(ports) if ways.get(name) == "output"}
    return Cell(found["type"], found["parameters"], found["attributes"], ports, outputs, leaf)


def _prefixes(path: str) -> Iterator[str]:
    while path:
        yield path
        path = path.rpartition(".")[0]


def _longest_prefix(path: str, known: dict[str, Any]) -> str:
    return next((prefix for prefix in _prefixes(path) if prefix in known), "")


def _nets(scopes: list[Scope], wires: dict[str, Any]) -> dict[Scope, list[Net]]:
    """In the order of the source, and a struct's fields before the struct. Arrays stay whole."""
    labels = {key: label for scope in scopes for key, label in scope.labels.items()}
    parts = defaultdict(list)
    for name in wires:
        if "[" not in name:
            parts[_longest_prefix(name, labels)].append(name)
    return {
        scope: [
            Net(label.name + name.removeprefix(key), _bits(wires[name]["bits"]), label.role, label.states)
            for key, label in scope.labels.items()
            for name in sorted(parts[key], key=lambda name: -name.count("."))
        ]
        for scope in scopes
    }
