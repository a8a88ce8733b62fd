"""Names that only the source has, as in `head, tail = Signal(), Signal()` and `free = ready | ~valid`."""

import ast
import linecache
from collections import defaultdict
from collections.abc import Iterable
from functools import cache
from itertools import cycle

from amaranth import Signal

Assignment = ast.Assign | ast.AnnAssign

_CELLS: dict[type, tuple[str, ...]] = {
    ast.BitAnd: ("$and",),
    ast.BitOr: ("$or",),
    ast.BitXor: ("$xor",),
    ast.Invert: ("$not",),
    ast.Add: ("$add",),
    ast.Sub: ("$sub",),
    ast.Mult: ("$mul",),
    ast.Eq: ("$eq", "$logic_not"),
    ast.NotEq: ("$ne", "$reduce_bool"),
    ast.Lt: ("$lt",),
    ast.LtE: ("$le",),
    ast.Gt: ("$gt",),
    ast.GtE: ("$ge",),
}
"""The kinds of cell that each operator becomes."""


def name_from_source(signals: Iterable[Signal]) -> None:
    """Give each nameless one of `signals` the name that the statement which made it assigns to."""
    made_by: dict[Assignment, list[Signal]] = defaultdict(list)
    for signal in sorted(signals, key=lambda signal: signal.duid):
        file, line = signal.src_loc
        if assignment := _assignments(file).get(line):
            made_by[assignment].append(signal)
    for assignment, made in made_by.items():
        names = _targets(assignment)
        if len(made) % len(names):  # one is unused, or a list, so which is which is not known
            names = ["_or_".join(names)]
        for signal, name in zip(made, cycle(names)):
            if signal.name.startswith("$"):
                signal.name = name


def assignment_at(place: str) -> Assignment | None:
    """The assignment that covers `file:line`."""
    file, _, line = place.rpartition(":")
    return _assignments(file).get(int(line)) if line.isdigit() else None


def variable_of(assignment: Assignment, kind: str) -> str | None:
    """What `assignment` assigns to, if its outermost operator makes a cell of this kind."""
    match assignment.value:
        case ast.BinOp(op=operator) | ast.UnaryOp(op=operator) | ast.Compare(ops=[operator]):
            kinds = _CELLS.get(type(operator), ())
        case ast.Call(func=ast.Name(id="Mux")):
            kinds = ("$mux",)
        case _:
            kinds = ()
    return _targets(assignment)[0] if kind in kinds else None


@cache
def _assignments(file: str) -> dict[int, Assignment]:
    """By each line that they cover."""
    try:
        tree = ast.parse("".join(linecache.getlines(file)))
    except SyntaxError:
        return {}
    return {
        line: node
        for node in ast.walk(tree)
        if isinstance(node, Assignment)
        for line in range(node.lineno, (node.end_lineno or node.lineno) + 1)
    }


def _targets(assignment: Assignment) -> list[str]:
    """The names to which signals are assigned, in the order in which those are made."""
    target = assignment.targets[-1] if isinstance(assignment, ast.Assign) else assignment.target
    targets = target.elts if isinstance(target, ast.Tuple) else [target]
    if isinstance(value := assignment.value, ast.Tuple) and len(value.elts) == len(targets):
        makers = [
            name for name, made in zip(targets, value.elts, strict=True) if "Signal" in ast.unparse(made)
        ]
        targets = makers or targets
    return [ast.unparse(each).removeprefix("self.").strip("_*") or "signal" for each in targets]
