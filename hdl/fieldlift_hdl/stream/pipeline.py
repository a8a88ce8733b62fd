"""Pipelining and stalling, written once so that arithmetic blocks hold only arithmetic.

A pipeline moves as a whole on the clocks where `advance` is high. A `SkidBuffer` at its end turns the sink's
`ready` into that signal, straight from a flip-flop.
"""

from collections.abc import Mapping
from contextlib import suppress
from itertools import pairwise
from types import SimpleNamespace
from typing import Any

from amaranth import Const, Module, Signal, Value
from amaranth.hdl import ValueCastable
from amaranth.lib import data, wiring


class Pipeline:
    """Named values on their way through stages of registers.

    `p.step(total=p.a + p.b)` ends a stage. `p.name` is that value at the current stage: it is delayed as far
    as needed, and no further. A value may be a list of values. Every register moves on the clocks where
    `advance` is high, and on no other condition: a value may be read or made inside `m.If` like anywhere
    else.
    """

    def __init__(self, m: Module, advance: Value, **values: Any) -> None:
        # The registers are in a module of their own, out of reach of any condition that is open in `m`.
        if not hasattr(m.submodules, "stages"):
            m.submodules.stages = Module()
        self._m = m.submodules.stages
        self.advance = advance
        self._values: dict[str, tuple[Any, int]] = {}
        self._flags: set[str] = set()
        self.stage = 0
        self.define(**values)

    def define(self, **values: Any) -> None:
        """Name values that belong to the current stage."""
        self._values.update({name: (value, self.stage) for name, value in values.items()})

    def define_valid(self, **flags: Value) -> None:
        """Like `define`, for flags that reset must clear. All other registers have no reset."""
        self._flags.update(flags)
        self.define(**flags)

    def define_fields(self, **structs: data.View | Mapping[str, Any]) -> None:
        """Like `define`, but each field, as in `p.name.field`, is delayed only as far as it is needed."""
        for name, struct in structs.items():
            fields = dict(struct.shape()) if isinstance(struct, data.View) else struct
            self.define(**{f"{name}_{field}": struct[field] for field in fields})
            setattr(self, name, _Fields(self, name))

    def step(self, **values: Any) -> None:
        """End the stage. `values`, computed from it, are registered into the next."""
        self.stage += 1
        self.define(**{name: self._register(name, value, self.stage) for name, value in values.items()})

    def skip(self, stages: int, **results: Any) -> None:
        """Pass over a block that has `stages` of its own, and name its results."""
        self.stage += stages
        self.define(**results)

    def expect(self, stage: int) -> None:
        """Hold a block to the latency that it states."""
        if self.stage != stage:
            raise AssertionError(f"the pipeline has {self.stage} stages, not {stage}")

    def __getattr__(self, name: str) -> Any:
        if name not in self._values:
            raise AttributeError(f"no value named {name!r} has entered the pipeline")
        value, born = self._values[name]
        for stage in range(born + 1, self.stage + 1):
            value = self._register(name, value, stage)
        self._values[name] = (value, self.stage)
        return value

    def _register(self, name: str, value: Any, stage: int) -> Any:
        if isinstance(value, list):
            return [self._register(f"{name}{n}", each, stage) for n, each in enumerate(value)]
        if isinstance(value, Value):
            # A constant stays one: synthesis keeps a register whose power-on value differs from its input.
            with suppress(TypeError):
                return Const.cast(value)
        shape = value.shape() if isinstance(value, Value | ValueCastable) else Value.cast(value).shape()
        register = Signal(shape, name=f"{name}_{stage}", reset_less=name not in self._flags)
        with self._m.If(self.advance):
            self._m.d.sync += register.eq(value)
        return register


def free_running(m: Module, **values: object) -> Pipeline:
    """A pipeline that never stalls."""
    return Pipeline(m, Const(1), **values)


class _Fields:
    def __init__(self, pipeline: Pipeline, prefix: str) -> None:
        self._pipeline, self._prefix = pipeline, prefix

    def __getattr__(self, field: str) -> Any:
        return getattr(self._pipeline, f"{self._prefix}_{field}")


def drive(m: Module, payload: data.View, source: Any = None, /, **values: Any) -> None:
    """Drive every field of `payload`: from `values` if it is named there, and else from `source`.

    `source` is a pipeline or another struct, and has those fields under the same names.
    """
    for name in dict(payload.shape()) | values:
        m.d.comb += payload[name].eq(values[name] if name in values else getattr(source, name))


def chain(m: Module, *parts: Any) -> None:
    """Connect the stream `o` of each part to the `i` of the next."""
    for source, sink in pairwise(parts):
        wiring.connect(m, source.o, sink.i)


def field_registers(m: Module, struct: data.View, prefix: str, *, besides: tuple[str, ...] = ()) -> Any:
    """Drive each field of `struct` from a register of its own, without reset, and return those by name."""
    registers = {
        name: Signal(field.shape, name=f"{prefix}_{name}", reset_less=True)
        for name, field in struct.shape()
        if name not in besides
    }
    m.d.comb += [struct[name].eq(register) for name, register in registers.items()]
    return SimpleNamespace(**registers)


def gates(select: Value, high: Value, low: Value) -> Value:
    """`Mux` for a flag. Synthesis turns a multiplexer into a clock enable, which is slower to reach."""
    return (select & high) | (~select & low)
