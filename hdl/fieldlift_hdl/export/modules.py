"""One component as a Verilog module: its ports, its registers, its logic and the modules inside it."""

import inspect
import re
import unicodedata
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field

from .clocked import always_blocks
from .logic import Logic, statement
from .memory_modules import NAME, constant
from .names import Namespace
from .netlist import Bit, Bits, Cell, Net, Netlist
from .scopes import Role, Scope
from .wires import Wire, Wires, literal

_IN_ASCII = str.maketrans({"×": "x", "−": "-", "–": "-", "≥": ">=", "≤": "<=", "±": "+/-", "’": "'"})
_RESET_WAIVER = r"""  /* verilator lint_save */
  // This reset reaches another clock through a synchroniser, which it sets at once.
  /* verilator lint_off SYNCASYNCNET */
\g<0>
  /* verilator lint_restore */"""
_INPUT_NAMES = (Role.INPUT, Role.OUTPUT, Role.LOCAL, Role.OTHER, Role.REGISTER)
_OUTPUT_NAMES = (Role.OUTPUT, Role.REGISTER)


@dataclass
class Instance:
    """A module inside another. `lowest` has the first index of each output that does not start at zero."""

    name: str
    module: str
    inputs: dict[str, Bits]
    outputs: dict[str, Bits]
    lowest: dict[str, int] = field(default_factory=dict)
    parameters: Mapping[str, str] = field(default_factory=dict)


@dataclass(frozen=True)
class OuterPort:
    """A port of the top module, which is there whether or not any logic needs it."""

    name: str
    is_input: bool
    attributes: list[tuple[str, str]]


class ModuleWriter:
    """The module of `scope`. The top one is given its `ports` and `name`. Others have the ports in use."""

    def __init__(
        self,
        netlist: Netlist,
        scope: Scope,
        instances: list[Instance],
        *,
        power_on: bool,
        ports: list[OuterPort] | None = None,
        name: str | None = None,
    ) -> None:
        self._netlist, self._scope, self._instances, self._power_on = netlist, scope, instances, power_on
        self._outer = {port.name: port for port in ports or ()}
        # Verilator warns of a signal that has the name of the instance that it is in.
        self._names = Namespace([*self._outer, name or scope.name])
        self._wires = Wires(self._names)
        self._nets = netlist.nets[scope]
        self._registers = [cell for cell in netlist.cells[scope] if cell.is_register]
        self.inputs = self._add_inputs()
        self._held = self._add_registers()
        self.contents = [(self._names.claim(instance.name), instance.module) for instance in instances]
        """The name and the module of each instance."""
        self._results = [
            {
                port: self._wires.new(f"{instance.name}_{port}", bits, instance.lowest.get(port, 0))
                for port, bits in instance.outputs.items()
            }
            for instance in instances
        ]
        self._logic = Logic(netlist, scope, self._wires)
        self.outputs = self._add_outputs()
        self._logic.ports = set(self.outputs)

    def _named(self, roles: tuple[Role, ...]) -> list[Net]:
        return [net for role in roles for net in self._nets if net.role is role]

    def _add_inputs(self) -> list[Wire]:
        if self._outer:
            names = [name for name, port in self._outer.items() if port.is_input]
            return [self._wires.add(Wire(name, self._netlist.ports[name])) for name in names]
        needed = self._netlist.inputs[self._scope]
        below = [
            Net(f"{each.name}_{port}", bits) for each in self._instances for port, bits in each.inputs.items()
        ]
        above = [net for scope in self._scope.lineage[-2::-1] for net in self._netlist.nets[scope]]
        nets = [*self._named(_INPUT_NAMES), *below, *above, Net("unnamed", tuple(sorted(needed)))]
        wires = [self._wires.add(wire) for wire in self._wires.cover(needed, nets)]
        return sorted(wires, key=lambda wire: wire.name not in ("clk", "rst"))

    def _add_registers(self) -> list[Wire]:
        bits = {bit for cell in self._registers for bit in cell.result}
        # A register that is a port of the top module is that port.
        direct = [
            Wire(name, port)
            for name in self._outer
            if self._is_register(name, port := self._netlist.ports[name], bits)
        ]
        nets = [*self._named(tuple(Role)), *(Net("held", cell.result) for cell in self._registers)]
        bits -= {bit for wire in direct for bit in wire.bits}
        held = [self._wires.add(wire) for wire in [*direct, *self._wires.cover(bits, nets)]]
        order = {wire: n for n, wire in enumerate(held)}
        self._registers.sort(key=lambda cell: self._place(cell, order))
        return held

    def _is_register(self, name: str, bits: Bits, held: set[Bit]) -> bool:
        others = [port for other, port in self._netlist.ports.items() if other != name]
        return len(held & set(bits)) == len(bits) and not any(set(bits) & set(port) for port in others)

    def _place(self, register: Cell, order: dict[Wire, int]) -> tuple[int, int]:
        wire, index = self._wires.homes[register.result[0]]
        return order[wire], index

    def _add_outputs(self) -> list[Wire]:
        """A port of the component where there is one, and else the whole wire that holds the bit."""
        if self._outer:
            held = {wire.name: wire for wire in self._held}
            names = [name for name, port in self._outer.items() if not port.is_input]
            return [held.get(name) or Wire(name, self._netlist.ports[name]) for name in names]
        left, outputs = set(self._netlist.outputs[self._scope]), []
        for net in self._named(_OUTPUT_NAMES):
            homes = [
                self._wires.homes[bit][0] for bit in net.bits if bit in left and bit in self._wires.homes
            ]
            found = list(dict.fromkeys(home for home in homes if home.net is net))
            left -= {bit for wire in found for bit in wire.bits}
            if net.role is Role.OUTPUT:
                found += self._wires.cover(left, [net])
                left -= set(net.bits)
            outputs += found
        known = [bit for net in self._nets for bit in net.bits]
        for bit in [*known, *sorted(left)]:
            if bit in left:
                outputs.append(wire := self._logic.home(bit, "result"))
                left -= set(wire.bits)
        return outputs

    def text(self) -> str:
        """The module, with `NAME` in the place of its name."""
        logic = self._logic
        blocks = list(always_blocks(self._registers, logic, self._wires))
        blocks += map(self._instantiate, self._instances, dict(self.contents), self._results)
        assignments = list(self._drive_outputs())
        declarations = [f"  {self._declaration(wire)};" for wire in self._held if wire not in logic.ports]
        inner = [wire for results in self._results for wire in results.values() if wire not in logic.ports]
        declarations += [f"  wire {wire.bounds}{wire.name};" for wire in inner]
        paragraphs = [
            logic.state_constants(),
            logic.heading,
            declarations,
            logic.lines,
            *blocks,
            assignments,
            self._unread(),
        ]
        body = "\n\n".join("\n".join(lines) for lines in paragraphs if lines)
        body = self._with_reset_waivers(body)
        return f"module {NAME}(\n{self._port_list()}\n);\n{body}\nendmodule\n"

    def _with_reset_waivers(self, body: str) -> str:
        """Lint reports a reset that is used in both ways at its outermost declaration."""
        netlist, scope = self._netlist, self._scope
        own = netlist.asynchronous_resets - netlist.inputs[scope] - netlist.outputs[scope]
        for name in {self._wires.homes[bit][0].name for bit in own if bit in self._wires.homes}:
            declaration = rf"^  (?:\(\*.*\*\) )?(?:wire|reg) (?:\S+ )?{name}(?: =[^;]*)?;$"
            body = re.sub(declaration, _RESET_WAIVER, body, flags=re.M)
        return body

    def _drive_outputs(self) -> Iterator[str]:
        """An output is either one of the module's wires, or another name for bits of those."""
        for wire in self.outputs:
            if wire in self._wires:
                self._logic.drive(wire)
                wire.unread.clear()
            else:
                yield from statement(
                    f"assign {wire.name} = {self._logic.read_alone(wire.bits, wire.name).text};"
                )

    def _declaration(self, wire: Wire, direction: str = "") -> str:
        if wire not in self._held:
            return f"{direction}wire {wire.bounds}{wire.name}"
        levels = tuple(self._netlist.power_on.get(bit, "0") for bit in wire.bits)
        # Vivado keeps the stages of a synchroniser together, and out of shift registers, only if told.
        crosses = any(scope.name.endswith("_cdc") for scope in self._scope.lineage)
        attribute = '(* ASYNC_REG = "TRUE" *) ' * crosses
        return (
            f"{attribute}{direction}reg {wire.bounds}{wire.name}" + f" = {literal(levels)}" * self._power_on
        )

    def _port_list(self) -> str:
        lines = {wire.name: "  " + self._declaration(wire, "input ") for wire in self.inputs}
        lines |= {wire.name: "  " + self._declaration(wire, "output ") for wire in self.outputs}
        attributed = [
            "".join(f'  (* {key} = "{text}" *)\n' for key, text in port.attributes) + lines[name]
            for name, port in self._outer.items()
        ]
        return ",\n".join(attributed or lines.values())

    def _instantiate(self, instance: Instance, name: str, results: dict[str, Wire]) -> list[str]:
        values = {
            port: self._logic.read(bits, f"{instance.name}_{port}").text
            for port, bits in instance.inputs.items()
            if bits
        }
        values |= {port: wire.name for port, wire in results.items()}
        parameters = ", ".join(f".{key}({constant(value)})" for key, value in instance.parameters.items())
        connections = [f".{port}({value})," for port, value in values.items()]
        lines = [line for text in connections for line in statement(text, 2)]
        return [
            f"  {instance.module} {f'#({parameters}) ' * bool(parameters)}{name} (",
            *lines[:-1],
            *(line[:-1] for line in lines[-1:]),
            "  );",
        ]

    def _unread(self) -> list[str]:
        """Lint takes a wire of this name as the waiver for exactly the bits that it lists."""
        if not (unread := self._wires.unread()):
            return []
        return statement(f"wire {self._names.claim('unused')} = &{{1'b0, {', '.join(unread)}}};")


def heading(kind: type, source: type | None = None) -> str:
    """What a module is for, which is the first paragraph of its class's docstring, and where it is made."""
    source = source or kind
    purpose = " ".join(inspect.cleandoc(kind.__doc__ or kind.__name__).split("\n\n")[0].split())
    text = f"// Purpose: {purpose}\n// Source: {source.__module__}.{source.__qualname__}\n"
    return (
        unicodedata.normalize("NFKD", text.translate(_IN_ASCII))
        .encode("ascii", "ignore")
        .decode()
        .replace(NAME, "")
    )
