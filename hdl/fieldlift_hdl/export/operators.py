"""Each of Yosys's operators as a Verilog expression whose operands have exactly the width that it works in.

So Verilog's rules on widths never come into play, and one expression can stand inside another.
"""

from collections.abc import Callable
from typing import NamedTuple

from fieldlift_golden import ParameterError

from .netlist import Bits, Cell


class Expression(NamedTuple):
    """`operator` is the outermost one, and empty for what needs no brackets."""

    text: str
    operator: str = ""

    def under(self, operator: str = "") -> str:
        """As an operand of `operator`."""
        chained = self.operator == operator and operator in ("&", "|", "^")
        bare = chained or not self.operator or (self.operator == "~" and operator not in ("", "~"))
        return self.text if bare else f"({self.text})"


Reader = Callable[[Bits], Expression]

_UNARY = {"$not": "~", "$neg": "-"}
_BINARY = {"$and": "&", "$or": "|", "$xor": "^", "$xnor": "~^", "$add": "+", "$sub": "-"}
_REDUCTIONS = {"$reduce_and": "&", "$reduce_or": "|", "$reduce_bool": "|", "$reduce_xor": "^"}
_COMPARISONS = {"$eq": "==", "$ne": "!=", "$lt": "<", "$le": "<=", "$gt": ">", "$ge": ">="}
_SHIFTS = {"$shl": "<<", "$shr": ">>", "$shift": ">>", "$sshr": ">>>"}
_DIVISIONS = {"$divfloor": "/", "$modfloor": "%"}


def working_width(cell: Cell) -> int:
    """The width of the cell's expression. Its result may be only the lower bits of that."""
    if cell.kind in _DIVISIONS:
        return max(len(cell.result), *(len(bits) + 1 for bits in cell.inputs.values()))
    if cell.kind in _SHIFTS and cell.kind != "$shl":
        return max(len(cell.result), len(cell.inputs["A"]))
    return len(cell.result)


def can_nest(cell: Cell) -> bool:
    """Whether the expression means the same inside any other. One that is signed would lose its sign."""
    signed = cell.number("A_SIGNED") and cell.kind not in _COMPARISONS
    return not signed and cell.kind != "$mul" and working_width(cell) == len(cell.result)


def comparison(cell: Cell) -> tuple[Bits, str, Bits] | None:
    """The operands of a cell that compares, at one width, and the operator between them."""
    if cell.kind == "$logic_not":
        return cell.inputs["A"], "==", ("0",) * len(cell.inputs["A"])
    if cell.kind not in _COMPARISONS:
        return None
    width = max(map(len, cell.inputs.values()))
    return _operand(cell, "A", width), _COMPARISONS[cell.kind], _operand(cell, "B", width)


def expression(cell: Cell, read: Reader, states: Callable[[Bits], Reader]) -> Expression:
    """`states` gives the reader for a value that is compared with these bits, which may be a state's."""
    kind, width = cell.kind, working_width(cell)

    def operand(port: str, operator: str, bits: int = width) -> str:
        found = read(_operand(cell, port, bits))
        return f"$signed({found.text})" if cell.number(f"{port}_SIGNED") else found.under(operator)

    if operator := _UNARY.get(kind):
        return Expression(operator + operand("A", ""), "~" if kind == "$not" else "-a")
    if operator := _BINARY.get(kind):
        return Expression(f"{operand('A', operator)} {operator} {operand('B', operator)}", operator)
    if kind == "$mul":  # as narrow as they are, for the sake of DSP blocks
        left, right = (operand(port, "*", min(width, len(cell.inputs[port]) or 1)) for port in "AB")
        return Expression(f"{left} * {right}", "*")
    if operator := _SHIFTS.get(kind):
        if kind == "$shift" and cell.number("A_SIGNED"):  # in Amaranth, the sign goes on past a value's end
            operator = ">>>"
        return Expression(
            f"{operand('A', operator)} {operator} {read(cell.inputs['B'] or ('0',)).under()}", operator
        )
    if operator := _DIVISIONS.get(kind):
        return _floored(
            operand("A", ""), operator, operand("B", ""), width, signed=bool(cell.number("A_SIGNED"))
        )
    flag = _flag(cell, read, states)
    return flag if width == 1 else Expression(f"{{{width - 1}'d0, {flag.text}}}")


def _flag(cell: Cell, read: Reader, states: Callable[[Bits], Reader]) -> Expression:
    if operator := _REDUCTIONS.get(cell.kind):
        whole = cell.inputs["A"]
        if len(whole) > 3:
            return Expression(operator + read(whole).under(), "reduction")
        terms = [read((bit,)).under(operator) for bit in whole]
        return Expression(f" {operator} ".join(terms), operator)
    if not (compared := comparison(cell)):
        raise ParameterError(f"the core has a {cell.kind} cell, which cannot be exported as plain Verilog")
    left, operator, right = compared
    signed = cell.number("A_SIGNED") and operator not in ("==", "!=")
    if not signed and (outcome := _foregone(left, operator, right)) is not None:
        return Expression(f"1'b{outcome:d}")
    sides = [read(left), states(left)(right)]
    texts = [f"$signed({side.text})" if signed else side.under(operator) for side in sides]
    return Expression(f" {operator} ".join(texts), operator)


def _operand(cell: Cell, port: str, width: int) -> Bits:
    bits = cell.inputs[port]
    padding = bits[-1:] if bits and cell.number(f"{port}_SIGNED") else ("0",)
    return (bits + padding * width)[:width]


def _foregone(left: Bits, operator: str, right: Bits) -> bool | None:
    """The outcome of an unsigned comparison that no value can change, such as of a size with its maximum."""
    if operator in (">", "<="):
        left, right = right, left
    (least, most), (lowest, highest) = (
        (
            sum((bit == "1") << n for n, bit in enumerate(side)),
            sum((bit != "0") << n for n, bit in enumerate(side)),
        )
        for side in (left, right)
    )
    if operator in ("==", "!=") or not (most < lowest or least >= highest):
        return None
    return (most < lowest) == (operator in ("<", ">"))


def _floored(left: str, operator: str, right: str, width: int, *, signed: bool) -> Expression:
    """Amaranth rounds a quotient down, and Verilog toward zero."""
    if not signed:
        return Expression(f"{left} {operator} {right}", operator)
    zero = f"{width}'sd0"
    rounded_up = f"{left} % {right} != {zero} && ({left} < {zero}) != ({right} < {zero})"
    correction = f"-{width}'sd1" if operator == "/" else right
    return Expression(f"{left} {operator} {right} + ({rounded_up} ? {correction} : {zero})", "+")
