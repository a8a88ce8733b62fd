"""The wires and registers of one Verilog module: which holds each bit, and which bits have been read."""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass, field
from itertools import groupby

from .names import Namespace
from .netlist import Bit, Bits, Net


@dataclass(eq=False)
class Wire:
    """`lowest` is the index of its first bit. Part of a signal keeps the indices that it has in the whole."""

    name: str
    bits: Bits
    lowest: int = 0
    net: Net | None = None
    unread: set[int] = field(default_factory=set)

    @property
    def bounds(self) -> str:
        """As a declaration has them, with a space after."""
        return f"[{self.lowest + len(self.bits) - 1}:{self.lowest}] " * (self.lowest + len(self.bits) > 1)

    def part(self, start: int, length: int) -> str:
        if length == len(self.bits):
            return self.name
        first = self.lowest + start
        return f"{self.name}[{f'{first + length - 1}:' * (length > 1)}{first}]"


def literal(bits: Bits) -> str:
    value = int("".join(map(str, reversed(bits))), 2)
    return (
        f"1'b{value}"
        if len(bits) == 1
        else f"{len(bits)}'" + (f"d{value}" if value < 1 << 16 else f"h{value:x}")
    )


def is_constant(bits: Iterable[Bit]) -> bool:
    return all(isinstance(bit, str) for bit in bits)


def runs(indices: Iterable[int]) -> Iterator[tuple[int, int]]:
    """The start and length of each stretch of consecutive numbers."""
    for _, stretch in groupby(enumerate(sorted(indices)), lambda pair: pair[1] - pair[0]):
        members = [index for _, index in stretch]
        yield members[0], len(members)


class Wires:
    """Each bit has one home, the wire through which it is read."""

    def __init__(self, names: Namespace) -> None:
        self.names = names
        self.homes: dict[Bit, tuple[Wire, int]] = {}
        self._all: list[Wire] = []

    def __contains__(self, wire: Wire) -> bool:
        return wire in self._all

    def add(self, wire: Wire) -> Wire:
        """Make `wire` the home of those of its bits that have none."""
        wire.unread = set(range(len(wire.bits)))
        for index, bit in enumerate(wire.bits):
            self.homes.setdefault(bit, (wire, index))
        self._all.append(wire)
        return wire

    def new(self, name: str, bits: Bits, lowest: int = 0) -> Wire:
        return self.add(Wire(self.names.claim(name), bits, lowest))

    def cover(self, bits: Iterable[Bit], nets: Iterable[Net]) -> list[Wire]:
        """Wires that hold `bits`, each once, named after the first of `nets` that has it. None is added."""
        left, wires = set(bits), []
        for net in nets:
            indices = {bit: index for index, bit in reversed(list(enumerate(net.bits))) if bit in left}
            left -= indices.keys()
            stretches = list(runs(indices.values()))
            for start, length in stretches:
                name = self.names.claim(net.name + f"_from{start}" * (len(stretches) > 1))
                wires.append(Wire(name, net.bits[start : start + length], start, net))
        return wires

    def read(self, bits: Bits) -> tuple[str, int]:
        """The longest start of `bits` that lies in one wire, and its length."""
        wire, start = self.homes[bits[0]]
        length = 1
        while length < len(bits) and wire.bits[start + length : start + length + 1] == (bits[length],):
            length += 1
        wire.unread -= set(range(start, start + length))
        return wire.part(start, length), length

    def unread(self) -> list[str]:
        return [wire.part(*stretch) for wire in self._all for stretch in runs(wire.unread)]
