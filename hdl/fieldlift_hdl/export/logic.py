"""A module's combinational logic, written as it is asked for, so that each wire precedes its readers."""

import textwrap
from functools import partial
from itertools import count, takewhile

from .netlist import Bit, Bits, Cell, Net, Netlist
from .operators import Expression, Reader, can_nest, comparison, expression, working_width
from .scopes import Role, Scope
from .source_names import assignment_at, variable_of
from .wires import Wire, Wires, is_constant, literal, runs

_LINE = 110
_LONGEST_NESTED = 60
"""Characters. A longer expression gets a wire of its own."""
_MOST_CHAINED = 2
"""Choices of a `Switch`. More would make a chain of `?:` slower than the parallel selection that it is."""
_MULTIPLEXERS = ("$mux", "$pmux")
_NOUNS = {"$add": "sum", "$sub": "difference", "$mul": "product", "$mux": "choice", "$pmux": "choice"}


def statement(text: str, indent: int = 1) -> list[str]:
    margin = "  " * indent
    return textwrap.wrap(
        text,
        _LINE,
        initial_indent=margin,
        subsequent_indent=margin + "    ",
        break_long_words=False,
        break_on_hyphens=False,
    )


def choices(cell: Cell) -> list[tuple[Bit, Bits]]:
    """Each condition of a multiplexer with its value. At most one holds, and else the value is input A."""
    width = len(cell.result)
    return [(bit, cell.inputs["B"][n * width : (n + 1) * width]) for n, bit in enumerate(cell.inputs["S"])]


class Logic:
    """`read` gives the expression for any bits, and first appends to `lines` the wires that it needs.

    A cell whose result has a name in the source gets a wire of that name. Any other stands inside the
    expression that reads it, or if it cannot, gets a wire named after what it leads to.
    """

    def __init__(self, netlist: Netlist, scope: Scope, wires: Wires) -> None:
        self.lines: list[str] = []
        self.heading: list[str] = []
        """What must be declared before `lines`."""
        self.ports: set[Wire] = set()
        """Wires that the module's port list declares."""
        self._wires, self._readers, self._leaving = wires, netlist.readers, netlist.outputs[scope]
        cells = [cell for cell in netlist.cells[scope] if not (cell.is_register or cell.leaf)]
        self._drivers = {bit: cell for cell in cells for bit in cell.result}
        self._variables = _variables(cells, self._drivers)
        self._unwritten: dict[Cell, list[Wire]] = {}
        self._open: dict[Cell, list[Wire]] = {}
        self._declared: set[Wire] = set()
        self._states: dict[Wire, dict[int, str]] = {}
        self._selectors: dict[tuple[int, int], str] = {}
        self._spare_bits = count(-1, -1)
        self._name_results(sorted(netlist.nets[scope], key=lambda net: net.role))

    def _name_results(self, nets: list[Net]) -> None:
        owned: dict[Cell, list[Net]] = {}
        for net in nets:
            # A vector that several cells drive could seem to depend on itself.
            drivers = {self._drivers.get(bit) for bit in net.bits if isinstance(bit, int)}
            if len(drivers) == 1 and (cell := drivers.pop()) and net.role is not Role.INPUT:
                owned.setdefault(cell, []).append(net)
        for cell, names in owned.items():
            named = [self._wires.add(wire) for wire in self._wires.cover(cell.result, names)]
            self._unwritten[cell] = self._complete(cell, named, f"{named[0].name}_rest")

    def _complete(self, cell: Cell, named: list[Wire], name: str) -> list[Wire]:
        """`named`, and wires for the other bits of the cell's expression."""
        bits = self._full_result(cell)
        rest = runs(n for n, bit in enumerate(bits) if bit not in self._wires.homes)
        return named + [self._wires.new(name, bits[start : start + length], start) for start, length in rest]

    def _full_result(self, cell: Cell) -> Bits:
        spare = [next(self._spare_bits) for _ in range(working_width(cell) - len(cell.result))]
        return (*cell.result, *spare)

    def home(self, bit: Bit, name: str) -> Wire:
        """The wire that holds `bit`. If none does yet, it is given one."""
        if bit not in self._wires.homes:
            cell = self._drivers[bit]
            self._unwritten[cell] = self._complete(cell, [], self._variables.get(cell, name))
        return self._wires.homes[bit][0]

    def nameless(self, bits: Bits) -> Cell | None:
        """The cell whose whole result is `bits`, if that has no wire."""
        cell = self._drivers.get(bits[0])
        return cell if cell and cell.result == bits and bits[0] not in self._wires.homes else None

    def multiplexer(self, bits: Bits) -> Cell | None:
        """The multiplexer whose result `bits` start with, if it has no wire and no other reader."""
        cell = self._drivers.get(bits[0])
        chooses = cell and cell.kind in _MULTIPLEXERS and self._is_read_once(cell)
        return self.nameless(bits[: len(cell.result)]) if cell and chooses else None

    def _is_read_once(self, cell: Cell) -> bool:
        return all(self._readers[bit] == 1 and bit not in self._leaving for bit in cell.result)

    def read(self, bits: Bits, name: str, state: Bits = ()) -> Expression:
        """`name` is what the value leads to. If it is a value of the register `state`, it is spelt so."""
        if state and is_constant(bits) and (spelt := self._state_name(state, bits)):
            return Expression(spelt)
        parts: list[Expression] = []
        done = 0
        while done < len(bits):
            part, length = self._read_start(bits[done:], bits, name, state)
            parts.append(part)
            done += length
        return (
            parts[0]
            if len(parts) == 1
            else Expression(f"{{{', '.join(part.text for part in reversed(parts))}}}")
        )

    def read_alone(self, bits: Bits, name: str, state: Bits = ()) -> Expression:
        """Like `read`, for a value that is a statement's whole right side, and so may be long."""
        cell = self.nameless(bits)
        return (
            self._expression(cell, name, state)
            if cell and self._nests(cell, bits)
            else self.read(bits, name, state)
        )

    def drive(self, wire: Wire) -> None:
        """Write the logic of a wire, whether or not this module reads it."""
        if cell := self._drivers.get(wire.bits[0]):
            self._write(cell, wire.name)

    def _read_start(self, bits: Bits, whole: Bits, name: str, state: Bits) -> tuple[Expression, int]:
        first = bits[0]
        if isinstance(first, str):
            levels = tuple(takewhile(lambda bit: isinstance(bit, str), bits))
            return Expression(literal(levels)), len(levels)
        if (copies := len(list(takewhile(lambda bit: bit == first, bits)))) > 1:
            copied, _ = self._read_start(bits[:1], whole, name, ())
            return Expression(f"{{{copies}{{{copied.text}}}}}"), copies
        if cell := self._drivers.get(first):
            name = self._variables.get(cell, name)
            own_name = self._variables.get(cell) or f"{name}_{_NOUNS.get(cell.kind, 'term')}"
            if self.nameless(bits[: len(cell.result)]) and self._nests(cell, whole):
                nested = self._expression(cell, name, state)
                if len(nested.text) <= _LONGEST_NESTED:
                    return nested, len(cell.result)
                self._assign(cell, self._complete(cell, [], own_name), nested)
            self.home(first, own_name)
            self._write(cell, name)
        text, length = self._wires.read(bits)
        return Expression(text), length

    def _nests(self, cell: Cell, whole: Bits) -> bool:
        if not can_nest(cell) or whole.count(cell.result[-1]) > 1:
            return False
        # An inverted flag or a test of a state reads better each time than a name for it would.
        operand = cell.inputs["A"]
        simple = (cell.kind == "$not" and len(operand) == 1) or (
            comparison(cell) and self._state_wire(operand)
        )
        return self._is_read_once(cell) or bool(simple and operand[0] in self._wires.homes)

    def _write(self, cell: Cell, name: str) -> None:
        if cell in self._open:  # one bit of a vector feeds another
            self._declare(self._open[cell])
        elif cell in self._unwritten:
            self._open[cell] = targets = self._unwritten.pop(cell)
            stem = targets[0].name if targets[0].net else name
            self._assign(cell, targets, self._expression(cell, stem, ()))
            del self._open[cell]

    def _assign(self, cell: Cell, targets: list[Wire], value: Expression) -> None:
        if len(targets) == 1 and targets[0] not in self.ports | self._declared:
            self.lines += statement(f"wire {targets[0].bounds}{targets[0].name} = {value.text};")
            return
        self._declare(targets)
        places = {bit: n for n, bit in enumerate(cell.result)}
        self.lines += statement(f"assign {_joined(targets, places)} = {value.text};")

    def _declare(self, wires: list[Wire]) -> None:
        self.lines += [
            f"  wire {wire.bounds}{wire.name};" for wire in wires if wire not in self.ports | self._declared
        ]
        self._declared.update(wires)

    def _expression(self, cell: Cell, name: str, state: Bits) -> Expression:
        read: Reader = partial(self.read, name=name)
        if cell.kind not in _MULTIPLEXERS:
            return expression(cell, read, lambda subject: partial(self.read, name=name, state=subject))
        values = [cell.inputs["A"], *(value for _, value in choices(cell))]
        if values == [("0",), ("1",)]:
            return read(cell.inputs["S"])
        state = next(filter(self._state_wire, values), state)
        arms = [(read((bit,)), self.read(value, name, state)) for bit, value in choices(cell)]
        otherwise = self.read(cell.inputs["A"], name, state)
        if len(arms) > _MOST_CHAINED:
            arguments = [part.text for arm in arms for part in arm]
            return Expression(
                f"{self._selector(len(arms), len(cell.result))}({', '.join(arguments)}, {otherwise.text})"
            )
        chain = "".join(f"{condition.under('?')} ? {value.under('?')} : " for condition, value in arms)
        return Expression(
            chain + (otherwise.text if otherwise.operator == "?" else otherwise.under("?")), "?"
        )

    def _selector(self, arms: int, width: int) -> str:
        """A function and not `always @*`, which some simulators hold at X until an input moves."""
        if (arms, width) not in self._selectors:
            self._selectors[arms, width] = name = self._wires.names.claim(f"one_of_{arms}x{width}")
            bounds = f"[{width - 1}:0]"
            inputs = "".join(f"input if{n}, input {bounds} then{n}, " for n in range(arms))
            self.heading += [
                *statement(f"function {bounds} {name}({inputs}input {bounds} if_none);"),
                "    (* parallel_case *) case (1'b1)",
                *(f"      if{n}: {name} = then{n};" for n in range(arms)),
                f"      default: {name} = if_none;",
                "    endcase",
                "  endfunction",
            ]
        return self._selectors[arms, width]

    def _state_wire(self, bits: Bits) -> Wire | None:
        wire, _ = self._wires.homes.get(bits[0], (None, 0)) if bits else (None, 0)
        return wire if wire and wire.net and wire.net.states and wire.net.bits == bits else None

    def _state_name(self, state: Bits, value: Bits) -> str | None:
        wire, code = self._state_wire(state), int("".join(map(str, reversed(value))), 2)
        if not (wire and wire.net and code in wire.net.states and len(value) == len(state)):
            return None
        if code not in (names := self._states.setdefault(wire, {})):
            names[code] = self._wires.names.claim(wire.net.states[code].upper())
        return names[code]

    def state_constants(self) -> list[str]:
        return [
            f"  localparam {wire.bounds}{name} = {len(wire.bits)}'d{code};"
            for wire, names in self._states.items()
            for code, name in sorted(names.items())
        ]


def _variables(cells: list[Cell], drivers: dict[Bit, Cell]) -> dict[Cell, str]:
    """The Python variable that holds a cell's result, where there is one."""
    statements = {
        cell: [
            found for place in cell.attributes.get("src", "").split("|") if (found := assignment_at(place))
        ]
        for cell in cells
    }
    operands = {
        (drivers[bit], made_by)
        for cell in cells
        for made_by in statements[cell]
        for bits in cell.inputs.values()
        for bit in bits
        if bit in drivers
    }
    names = [
        (name, cell)
        for cell in cells
        for made_by in statements[cell]
        if (cell, made_by) not in operands and (name := variable_of(made_by, cell.kind))
    ]
    return {cell: name for name, cell in sorted(names, key=lambda pair: pair[0])}


def _joined(wires: list[Wire], places: dict[Bit, int]) -> str:
    """`wires` side by side, as the target of an assignment. A bit with no place is above all others."""
    names = [wire.name for wire in sorted(wires, key=lambda wire: -places.get(wire.bits[0], len(places)))]
    return names[0] if len(names) == 1 else f"{{{', '.join(names)}}}"
