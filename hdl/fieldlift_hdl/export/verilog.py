"""Export of a core as one Verilog-2005 file, with a module for each component."""

import re
from collections.abc import Iterator, Sequence
from typing import NamedTuple

from amaranth import Elaboratable, Signal

from ..core.component import VideoCore
from ..core.shell import Shell
from .memory_modules import NAME, MemoryModule
from .modules import Instance, ModuleWriter, OuterPort, heading
from .names import Namespace, require_module_name, snake_case
from .netlist import Cell, Netlist
from .scopes import TOP, Elaboration, Scope
from .vivado import port_attributes

_WAIVERS = {
    "DECLFILENAME": "All modules are in this one file, which has the name of the first.",
    "TIMESCALEMOD": "No module has a delay, so none sets a time scale for the files after it.",
}
"""Both concern only the line that opens a module."""


class MemoryArray(NamedTuple):
    """One RAM or table. `collision` is what a read must return while its address is written."""

    name: str
    words: int
    width: int
    module: str
    collision: str

    @property
    def bits(self) -> int:
        return self.words * self.width

    @property
    def is_ram(self) -> bool:
        """Whether it is a module that a macro can replace."""
        return "__ram_" in self.module and self.collision != "never written"


def export_verilog(core: VideoCore, name: str, *, asic: bool = False) -> str:
    """The module `name`, with AXI4-Stream Video ports, and those inside it, whose names start with `name`.

    The same core always gives the same text. With `asic`, nothing has a value at power-on, reset reaches
    every register, and tables are logic.
    """
    shell = Shell(core)
    require_module_name(name, shell.signals)
    netlist = Netlist(Elaboration(shell, list(shell.signals.values()), reset_all=asic))
    ports = [
        OuterPort(port.name, port.direction == "input", list(port_attributes(port, shell.ports)))
        for port in shell.ports
    ]
    library = _Library(netlist, name, ports, asic=asic)
    modules = heading(type(core), Shell) + library.text()
    waivers = "".join(f"// {reason}\n/* verilator lint_off {code} */\n" for code, reason in _WAIVERS.items())
    header = _header(name, shell, library.memories(), asic=asic)
    return f"{header}/* verilator lint_save */\n{waivers}\n{modules}/* verilator lint_restore */\n"


def plain_verilog(design: Elaboratable, ports: Sequence[Signal], *, asic: bool = False) -> str:
    """Any `design`, as the module `fieldlift_top` and those inside it."""
    netlist = Netlist(Elaboration(design, ports, reset_all=asic))
    outer = [OuterPort(name, name not in netlist.output_ports, []) for name in netlist.ports]
    return _Library(netlist, TOP, outer, asic=asic).text()


def memory_arrays(verilog: str) -> list[MemoryArray]:
    """The RAMs and tables that an export lists at its head."""
    found = re.findall(r"^// memory (\S+): (\d+) x (\d+), (\w+), collision: (.*)$", verilog, flags=re.M)
    if "\n// Purpose: " not in verilog:  # an older export is one module, with its arrays inside
        inline = re.findall(r"^  reg (?:\[(\d+):0\] )?\\?(\S+) +\[(\d+):0\];", verilog, flags=re.M)
        found = [(name, int(last) + 1, int(top or 0) + 1, "none", "not stated") for top, name, last in inline]
    return [MemoryArray(name, int(words), int(width), *rest) for name, words, width, *rest in found]


class _Library:
    """The modules of one export. Instances whose Verilog is the same share a module."""

    def __init__(self, netlist: Netlist, name: str, ports: list[OuterPort], *, asic: bool) -> None:
        self._netlist, self._name, self._asic = netlist, name, asic
        self._module_names = Namespace()
        self._stems: set[str] = set()
        self._by_text: dict[str, str] = {}
        self._inside: dict[str, list[tuple[str, str]]] = {}
        """The name and the module of each instance in a module."""
        self._arrays: dict[str, MemoryArray] = {}
        top = self._writer(netlist.top, ports)
        self._by_text[top.text()], self._inside[name] = name, top.contents

    def text(self) -> str:
        """The top module first, and then each in the order in which it is first instantiated."""
        texts = {module: text.replace(NAME, module) for text, module in self._by_text.items()}
        used = dict.fromkeys([self._name, *(module for _, module in self._instances(self._name))])
        return "\n".join(texts[module] for module in used if module in texts)

    def memories(self) -> list[MemoryArray]:
        instances = self._instances(self._name)
        return [
            self._arrays[module]._replace(name=path) for path, module in instances if module in self._arrays
        ]

    def _instances(self, holder: str, prefix: str = "") -> Iterator[tuple[str, str]]:
        """The path and the module of every instance below the module `holder`."""
        for name, module in self._inside.get(holder, ()):
            yield prefix + name, module
            yield from self._instances(module, f"{prefix}{name}.")

    def _writer(self, scope: Scope, ports: list[OuterPort] | None = None) -> ModuleWriter:
        netlist = self._netlist
        children = [each for each in netlist.scopes if each.parent is scope and netlist.is_used(each)]
        leaves = [self._leaf(cell, scope) for cell in netlist.cells[scope] if cell.leaf]
        instances = [*map(self._component, children), *leaves]
        name = self._name if scope is netlist.top else None
        return ModuleWriter(netlist, scope, instances, power_on=not self._asic, ports=ports, name=name)

    def _component(self, scope: Scope) -> Instance:
        writer = self._writer(scope)
        module = self._module(
            snake_case(scope.kind.__name__), scope.name, heading(scope.kind) + writer.text()
        )
        self._inside[module] = writer.contents
        inputs, outputs = (
            {wire.name: wire.bits for wire in side} for side in (writer.inputs, writer.outputs)
        )
        return Instance(
            scope.name, module, inputs, outputs, {wire.name: wire.lowest for wire in writer.outputs}
        )

    def _leaf(self, cell: Cell, scope: Scope) -> Instance:
        assert cell.leaf
        if cell.kind != "$mem_v2":
            return Instance(cell.leaf.name, cell.kind, cell.inputs, cell.outputs, parameters=cell.parameters)
        memory = MemoryModule(cell, asic=self._asic)
        module = self._module(memory.stem, f"{scope.name}_{cell.leaf.name}", memory.text())
        self._arrays[module] = MemoryArray("", memory.words, memory.width, module, memory.collision)
        return Instance(cell.leaf.name, module, memory.inputs, memory.outputs)

    def _module(self, stem: str, instance: str, text: str) -> str:
        """A component that is built in several ways has the name of its `instance` in all but the first."""
        if text not in self._by_text:
            suffix = f"_for_{instance}" * (stem in self._stems)
            self._stems.add(stem)
            # Two underscores, so that no module of the export `a` can have the name of the export `a_b`.
            self._by_text[text] = self._module_names.claim(f"{self._name}__{stem}{suffix}")
        return self._by_text[text]


def _header(name: str, shell: Shell, memories: list[MemoryArray], *, asic: bool) -> str:
    built_in = [
        f"{item.name} = {item.decode(item.built_in)}"
        for item in shell.core.interface.settings
        if item.built_in is not None
    ]
    lines = [
        # Not the name first: tools take a comment that starts with `synthesis` or their own name as an order.
        f"Generated by fieldlift: {name}. Generate it again rather than edit it.",
        "SPDX-License-Identifier: BSD-2-Clause",
        "",
        *["For an ASIC: nothing has a value at power-on, and reset leaves no output X."] * asic,
        f"Built in: {', '.join(built_in) or 'no setting'}.",
        "",
        *(f"{port.direction:6} {port.name:24} {port.width:3}  {port.doc}" for port in shell.ports),
        *[""] * bool(memories),
        *(
            f"memory {each.name}: {each.words} x {each.width}, {each.module}, collision: {each.collision}"
            for each in memories
        ),
    ]
    return "".join(f"// {line}".rstrip() + "\n" for line in lines) + "\n"
