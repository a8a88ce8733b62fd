"""The registers and memories inside a component, for proofs whose invariants must name them."""

import ast
import linecache
from itertools import groupby

from amaranth import Const, Signal
from amaranth.hdl import Fragment


class Inside:
    """`inside["tracker"]` is a submodule, and `inside.line_done` a signal that the module drives.

    Add `fragment` to the harness in place of the component. This file alone uses Amaranth's internals.
    """

    def __init__(self, component):
        self.fragment = Fragment.get(component, None)
        driven = [signal for each in self.fragment.statements.values() for signal in each._lhs_signals()]
        self._named = list(_with_names(driven))
        self.signals = dict(self._named)

    def __getitem__(self, name):
        (found,) = (fragment for fragment, own, _ in self.fragment.subfragments if own == name)
        return Inside(found)

    def __getattr__(self, name):
        if name not in self.signals:
            raise AttributeError(f"no signal is named {name}: there are {', '.join(self.signals)}")
        return self.signals[name]

    def each(self, name):
        """The signals that share a name, in the order in which they were made."""
        return [signal for own, signal in self._named if own == name]

    def word(self, address):
        """Of a memory: what it holds at `address`, with no clock between."""
        word = Signal(len(self.read_data))
        self.fragment.read_port(domain="comb", addr=address, data=word, en=Const(1), transparent_for=())
        return word

    @property
    def read_data(self):
        """Of a memory: the register of its read port."""
        return self.fragment._read_ports[0]._data


def _with_names(signals):
    """Amaranth cannot name all the signals of `a, b = Signal(), Signal()`, so those come from the source."""
    in_order = sorted(signals, key=lambda signal: signal.duid)
    for place, group in groupby(in_order, lambda signal: signal.src_loc):
        names = _targets(linecache.getline(*place).strip())
        for n, signal in enumerate(group):
            yield names[n] if n < len(names) else signal.name, signal


def _targets(line):
    """The names to which a line that assigns several gives a signal."""
    try:
        (assignment,) = ast.parse(line).body
        names = [target.id for target in assignment.targets[0].elts]
    except (SyntaxError, ValueError, AttributeError):
        return []
    values = getattr(assignment.value, "elts", [assignment.value] * len(names))
    return [name for name, value in zip(names, values, strict=True) if "Signal" in ast.unparse(value)]
