"""Names for the signals that Amaranth could not name, as in `head, tail = Signal(), Signal()`."""

import ast
import linecache
from collections import defaultdict
from collections.abc import Iterable
from functools import cache
from itertools import cycle

from amaranth import Signal


def name_from_source(signals: Iterable[Signal]) -> None:
    """Give each nameless one of `signals` the name that the statement which made it assigns to."""
    made_by: dict[ast.Assign | ast.AnnAssign, list[Signal]] = defaultdict(list)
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


@cache
def _assignments(file: str) -> dict[int, ast.Assign | ast.AnnAssign]:
    """By each line that they cover."""
    try:
        tree = ast.parse("".join(linecache.getlines(file)))
    except SyntaxError:
        return {}
    return {
        line: node
        for node in ast.walk(tree)
        if isinstance(node, ast.Assign | ast.AnnAssign)
        for line in range(node.lineno, (node.end_lineno or node.lineno) + 1)
    }


def _targets(assignment: ast.Assign | ast.AnnAssign) -> list[str]:
    """The names to which signals are assigned, in the order in which those are made."""
    target = assignment.targets[-1] if isinstance(assignment, ast.Assign) else assignment.target
    targets = target.elts if isinstance(target, ast.Tuple) else [target]
    if isinstance(value := assignment.value, ast.Tuple) and len(value.elts) == len(targets):
        makers = [
            name for name, made in zip(targets, value.elts, strict=True) if "Signal" in ast.unparse(made)
        ]
        targets = makers or targets
    return [ast.unparse(each).removeprefix("self.").strip("_*") or "signal" for each in targets]
