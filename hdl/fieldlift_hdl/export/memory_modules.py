"""Each RAM and each table as a module of its own, with a plain port list."""

from collections.abc import Iterator
from dataclasses import dataclass
from itertools import groupby

from fieldlift_golden import ParameterError

from .netlist import Bits, Cell
from .wires import literal

NAME = "\0"
"""Stands for a module's name in its text, until it is known whether another module has the same text."""

_ATTRIBUTES_OF_YOSYS = ("hdlname", "src")


@dataclass(frozen=True)
class _Port:
    """One read or write port. `signals` has the bits of its clock, enable, address and data."""

    prefix: str
    signals: dict[str, Bits]
    edge: str | None


class MemoryModule:
    """For an FPGA it is an array from which block RAM is inferred. For an ASIC, a table is logic instead."""

    def __init__(self, cell: Cell, *, asic: bool) -> None:
        assert cell.leaf
        self._cell, self._asic, self._shuns_collisions = cell, asic, cell.leaf.shuns_collisions
        self.words, self.width = cell.number("SIZE"), cell.number("WIDTH")
        self._address_bits = max(1, (self.words - 1).bit_length())
        self._writes, self._reads = list(self._ports("WR", "write")), list(self._ports("RD", "read"))
        contents = tuple(reversed(cell.parameters["INIT"].replace("x", "0")))
        self._rows = [contents[n * self.width : (n + 1) * self.width] for n in range(self.words)]
        self._blank = "1" not in contents
        if asic and self._writes and not self._blank:
            raise ParameterError(
                f"the memory {cell.leaf.name} is written and also has contents at power-on, which an ASIC "
                "cannot give it: use a Ram or a Rom"
            )
        # Bits of a word that share an enable in every port form a lane.
        enables = zip(*(port.signals["enable"] for port in self._writes), strict=True)
        self._lanes = [len(list(lane)) for _, lane in groupby(enables)]

    def _ports(self, side: str, verb: str) -> Iterator[_Port]:
        cell, ports = self._cell, self._cell.number(f"{side}_PORTS")
        for n in range(ports):
            signals = {}
            for name, key in (("clk", "CLK"), ("enable", "EN"), ("address", "ADDR"), ("data", "DATA")):
                bits = (cell.inputs | cell.outputs)[f"{side}_{key}"]
                signals[name] = bits[n * len(bits) // ports : (n + 1) * len(bits) // ports]
            signals["address"] = (signals["address"] + ("0",) * self._address_bits)[: self._address_bits]
            edge = "posedge" if cell.number(f"{side}_CLK_POLARITY") >> n & 1 else "negedge"
            if not (clocked := cell.number(f"{side}_CLK_ENABLE") >> n & 1):
                del signals["clk"], signals["enable"]
            yield _Port(verb + str(n) * (ports > 1), signals, edge if clocked else None)

    @property
    def stem(self) -> str:
        clocks = {port.signals["clk"] for port in self._writes + self._reads if port.edge}
        kind = "ram" if self._writes else "table"
        return f"{kind}_{self.words}x{self.width}" + "_two_clocks" * (len(clocks) > 1)

    @property
    def collision(self) -> str:
        """What a read must return while its address is written."""
        if not self._writes:
            return "never written"
        if self._cell.number("RD_TRANSPARENCY_MASK"):
            return "the new word"
        return "anything" if self._shuns_collisions else "the old word"

    @property
    def inputs(self) -> dict[str, Bits]:
        starts = [sum(self._lanes[:n]) for n in range(len(self._lanes))]
        found = {
            f"{port.prefix}_{name}": bits
            for port in self._writes + self._reads
            for name, bits in port.signals.items()
        }
        for port in self._writes:
            found[f"{port.prefix}_enable"] = tuple(port.signals["enable"][start] for start in starts)
        return {name: bits for name, bits in found.items() if name not in self.outputs}

    @property
    def outputs(self) -> dict[str, Bits]:
        return {f"{port.prefix}_data": port.signals["data"] for port in self._reads}

    def text(self) -> str:
        ports = [f"  input wire {_bounds(len(bits))}{name}" for name, bits in self.inputs.items()]
        ports += [
            f"  output {'reg' if port.edge else 'wire'} {_bounds(self.width)}{port.prefix}_data"
            for port in self._reads
        ]
        as_logic = self._asic and not self._writes
        body = [*(self._function() if as_logic else self._array()), *self._write_blocks()]
        for number, port in enumerate(self._reads):
            body += self._read_block(
                number, port, "contents({}_address)" if as_logic else "contents[{}_address]"
            )
        purpose = f"A table of {self.words} words of {self.width} bits."
        if self._writes:
            purpose = f"A RAM of {self.words} words of {self.width} bits. "
            purpose += f"A read of the address being written returns {self.collision}."
        module = "\n".join(
            [f"// Purpose: {purpose}", f"module {NAME}(", ",\n".join(ports), ");", *body, "endmodule\n"]
        )
        return f"`ifndef {NAME}_EXTERNAL\n{module}`endif\n" if self._writes else module

    def _function(self) -> list[str]:
        return [
            f"  function [{self.width - 1}:0] contents(input [{self._address_bits - 1}:0] address);",
            "    case (address)",
            *(
                f"      {self._address_bits}'d{n}: contents = {literal(row)};"
                for n, row in enumerate(self._rows)
                if "1" in row
            ),
            f"      default: contents = {self.width}'d0;",
            "    endcase",
            "  endfunction",
        ]

    def _array(self) -> list[str]:
        attributes = {} if self._asic else self._cell.attributes
        lines = [
            f"  (* {key} = {constant(value)} *)"
            for key, value in attributes.items()
            if key not in _ATTRIBUTES_OF_YOSYS
        ]
        lines.append(f"  reg [{self.width - 1}:0] contents [0:{self.words - 1}];")
        if self._asic:
            return lines
        if not (self._blank and self._writes):
            return [
                *lines,
                "  initial begin",
                *(f"    contents[{n}] = {literal(row)};" for n, row in enumerate(self._rows)),
                "  end",
            ]
        # No core relies on these zeros, so only simulators see them.
        return [
            *lines,
            "`ifndef SYNTHESIS",
            "  // synthesis translate_off",
            "  initial begin : clear",
            "    integer word;",
            f"    for (word = 0; word < {self.words}; word = word + 1) contents[word] = 0;",
            "  end",
            "  // synthesis translate_on",
            "`endif",
        ]

    def _lane_parts(self, port: _Port) -> Iterator[tuple[str, str]]:
        """The enable of each lane, and its place in a word."""
        if len(self._lanes) == 1:
            yield f"{port.prefix}_enable", ""
            return
        for n, width in enumerate(self._lanes):
            yield f"{port.prefix}_enable[{n}]", f"[{sum(self._lanes[:n])} +: {width}]"

    def _write_blocks(self) -> Iterator[str]:
        for port in self._writes:
            for enable, part in self._lane_parts(port):
                yield f"  always @({port.edge} {port.prefix}_clk)"
                yield f"    if ({enable}) contents[{port.prefix}_address]{part} <= {port.prefix}_data{part};"

    def _read_block(self, number: int, port: _Port, look_up: str) -> list[str]:
        prefix, word = port.prefix, look_up.format(port.prefix)
        if not port.edge:
            return [f"  assign {prefix}_data = {word};"]
        passed = self._cell.number("RD_TRANSPARENCY_MASK") >> number * len(self._writes)
        bypasses = [
            f"      if ({enable} && {write.prefix}_address == {prefix}_address) "
            f"{prefix}_data{part} <= {write.prefix}_data{part};"
            for n, write in enumerate(self._writes)
            if passed >> n & 1
            for enable, part in self._lane_parts(write)
        ]
        opening, reading = f"  always @({port.edge} {prefix}_clk)", f"{prefix}_data <= {word};"
        if not bypasses:
            return [opening, f"    if ({prefix}_enable) {reading}"]
        return [opening, f"    if ({prefix}_enable) begin", f"      {reading}", *bypasses, "    end"]


def constant(value: str) -> str:
    """A parameter or an attribute, from the way that Yosys's JSON spells it."""
    if value and not value.strip("01"):
        return str(int(value, 2)) if len(value) == 32 and value[0] == "0" else literal(tuple(reversed(value)))
    # Yosys puts a space after a string that could be taken for a number.
    text = value.removesuffix(" ") if not value.strip("01xz ") else value
    return '"' + text.replace("\\", "\\\\").replace('"', '\\"').replace("\n", "\\n") + '"'


def _bounds(width: int) -> str:
    return f"[{width - 1}:0] " * (width > 1)
