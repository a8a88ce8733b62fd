"""A module's registers as `always` blocks, with resets, enables and states as `if` and `case`."""

import re
from collections.abc import Iterator
from dataclasses import dataclass, replace
from itertools import pairwise

from .logic import Logic, choices, statement
from .netlist import Bit, Bits, Cell
from .operators import Expression, comparison
from .wires import Wires, is_constant


@dataclass
class _Choice:
    """With a `subject` it is a `case`, and else an `if`. The last arm, for all else, has an empty label."""

    subject: str
    arms: list[tuple[str, "_Body"]]


_Body = list[str] | _Choice
"""Assignments, of which there are none where a register holds, or a choice between bodies."""


def always_blocks(registers: list[Cell], logic: Logic, wires: Wires) -> Iterator[list[str]]:
    """Registers that change under the same conditions share a block."""
    blocks: dict[tuple[str, str], _Body] = {}
    for cell in (part for register in registers for part in _parts(register, logic)):
        edges, body = _Register(cell, logic, wires).block()
        key = (edges, _outline(body))
        blocks[key] = _merged(blocks[key], body) if key in blocks else body
    for (edges, _), body in blocks.items():
        yield _lines(f"always @({edges})", body, 1)


def _parts(register: Cell, logic: Logic) -> Iterator[Cell]:
    """A register whose fields change under different conditions, as one register for each."""
    values, cuts = register.inputs["D"], {0, len(register.result)}
    for start in range(len(values)):
        if multiplexer := logic.multiplexer(values[start:]):
            cuts |= {start, start + len(multiplexer.result)}
    for start, end in pairwise(sorted(cuts)):
        parameters = {
            **register.parameters,
            "ARST_VALUE": register.parameters.get("ARST_VALUE", "")[::-1][start:end][::-1],
        }
        inputs = {**register.inputs, "D": values[start:end]}
        yield replace(
            register, parameters=parameters, inputs=inputs, outputs={"Q": register.result[start:end]}
        )


class _Register:
    def __init__(self, cell: Cell, logic: Logic, wires: Wires) -> None:
        self._cell, self._logic, self._bits = cell, logic, cell.result
        unread = {wire: set(wire.unread) for wire, _ in map(wires.homes.__getitem__, self._bits)}
        self._name = next(iter(unread)).name
        self._target = logic.read(self._bits, self._name).text
        for wire, indices in unread.items():  # being assigned is not being read
            wire.unread = indices

    def block(self) -> tuple[str, _Body]:
        cell, body = self._cell, self._body(self._cell.inputs["D"], outermost=True)
        edges = [self._edge("CLK")]
        if "EN" in cell.inputs:
            body = _Choice("", [(self._asserted("EN"), body), ("", [])])
        if "ARST" in cell.inputs:
            edges.append(self._edge("ARST"))
            value = tuple(reversed(cell.parameters["ARST_VALUE"]))
            body = _Choice("", [(self._asserted("ARST"), self._body(value)), ("", body)])
        return " or ".join(edges), body

    def _edge(self, port: str) -> str:
        (bit,) = self._cell.inputs[port]
        if isinstance(bit, int):
            self._logic.home(bit, f"{self._name}_{port.lower()}")
        return f"{'pos' if self._cell.number(f'{port}_POLARITY') else 'neg'}edge {self._read((bit,)).text}"

    def _asserted(self, port: str) -> str:
        level = self._read(self._cell.inputs[port])
        return level.text if self._cell.number(f"{port}_POLARITY") else f"~{level.under('~')}"

    def _read(self, bits: Bits, state: Bits = ()) -> Expression:
        return self._logic.read_alone(bits, self._name, state)

    def _multiplexer(self, bits: Bits) -> Cell | None:
        cell = self._logic.multiplexer(bits)
        return cell if cell and cell.result == bits else None

    def _holds(self, bits: Bits) -> bool:
        """Whether the register keeps its value in some branch of `bits`."""
        if not (cell := self._multiplexer(bits)):
            return bits == self._bits
        return any(map(self._holds, [cell.inputs["A"], *(value for _, value in choices(cell))]))

    def _body(self, bits: Bits, *, outermost: bool = False) -> _Body:
        if bits == self._bits and not outermost:
            return []
        cell = self._multiplexer(bits)
        # A choice between values stays `?:`, which unlike `if` does not hide an X in its condition.
        resets = cell and outermost and (is_constant(cell.inputs["A"]) or is_constant(cell.inputs["B"]))
        if not cell or not (resets or self._holds(bits)):
            return [f"{self._target} <= {self._read(bits, self._bits).text};"]
        subject, labels = self._labels([bit for bit, _ in choices(cell)])
        values = [*(value for _, value in choices(cell)), cell.inputs["A"]]
        if not subject and resets and not is_constant(values[0]):  # the reset comes first
            labels, values = [f"~{self._read(cell.inputs['S']).under('~')}"], values[::-1]
        return _Choice(subject, list(zip([*labels, ""], map(self._body, values), strict=True)))

    def _labels(self, conditions: list[Bit]) -> tuple[str, list[str]]:
        if len(conditions) == 1:
            return "", [self._read((conditions[0],)).text]
        tests = [cell and comparison(cell) for cell in (self._logic.nameless((bit,)) for bit in conditions)]
        values = [test[2] for test in tests if test and test[1] == "==" and is_constant(test[2])]
        if len(values) == len(tests) and len(subjects := {test[0] for test in tests if test}) == 1:
            subject = subjects.pop()
            return self._logic.read(subject, self._name).text, [
                self._read(value, subject).text for value in values
            ]
        return "1'b1", [self._read((bit,)).under() for bit in conditions]


def _outline(body: _Body) -> str:
    if isinstance(body, list):
        return "=" * bool(body)
    return f"{body.subject}({','.join(f'{label}:{_outline(arm)}' for label, arm in body.arms)})"


def _merged(first: _Body, second: _Body) -> _Body:
    """Two bodies of one outline as one."""
    if isinstance(first, list) and isinstance(second, list):
        return first + second
    assert isinstance(first, _Choice) and isinstance(second, _Choice)
    pairs = zip(first.arms, second.arms, strict=True)
    return _Choice(first.subject, [(label, _merged(ours, theirs)) for (label, ours), (_, theirs) in pairs])


def _lines(opening: str, body: _Body, indent: int) -> list[str]:
    """`body` as the one statement that follows `opening`."""
    if isinstance(body, list) and len(body) < 2:
        return statement(f"{opening} {body[0] if body else ';'}", indent)
    inside = (
        [line for text in body for line in statement(text, indent + 1)]
        if isinstance(body, list)
        else _choice(body, indent + 1)
    )
    return [*statement(f"{opening} begin", indent), *inside, "  " * indent + "end"]


def _choice(choice: _Choice, indent: int, before: str = "") -> list[str]:
    if choice.subject:
        opening = "(* parallel_case *) " * (choice.subject == "1'b1") + f"case ({choice.subject})"
        arms = [
            line for label, arm in choice.arms for line in _lines(f"{label or 'default'}:", arm, indent + 1)
        ]
        return [*statement(before + opening, indent), *arms, "  " * indent + "endcase"]
    (condition, body), (_, otherwise) = choice.arms
    if not body:
        negation = f"~{condition}" if re.fullmatch(r"[\w\[\]]+", condition) else f"~({condition})"
        return _lines(f"{before}if ({negation})", otherwise, indent)
    lines = _lines(f"{before}if ({condition})", body, indent)
    if isinstance(otherwise, _Choice):
        return lines + _choice(otherwise, indent, "else ")
    return lines + (_lines("else", otherwise, indent) if otherwise else [])
