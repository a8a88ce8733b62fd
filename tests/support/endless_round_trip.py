# amaranth: UnusedElaboratable=no
"""The lifting pair on an endless run of frames, with one column of symbolic samples followed through both."""

from dataclasses import dataclass
from types import SimpleNamespace

from amaranth import Array, Cat, Module, Signal, Value
from amaranth.hdl import Assert
from amaranth.lib import wiring
from amaranth.lib.wiring import In
from amaranth.utils import exact_log2

from fieldlift_golden import Mode
from fieldlift_hdl import Deinterlacer, LiftingStep, Reinterlacer
from fieldlift_hdl.lifting.parts import MODE_FLAGS
from support.inside import Inside
from support.lifting_invariants import core_invariants, unclocked
from support.stream_rules import chosen_once, transfers

_MOST_IN_FLIGHT = 64
"""Beats in the pair, besides a line in each core. Beat numbers must not wrap within twice as many."""


@dataclass(frozen=True)
class Numbering:
    """Beats are numbered as they go in, and the numbers wrap. One column of every so many frames is followed.

    The solver picks that column and that frame, so they stand for every one.
    """

    width: int
    height: int
    followed_column: Value
    followed_frame: Value

    @property
    def bits(self):
        return exact_log2(self.width * self.height) + len(self.followed_frame)

    def column(self, number):
        return number[: exact_log2(self.width)]

    def line(self, number):
        return number[exact_log2(self.width) : exact_log2(self.width * self.height)]

    def starts_frame(self, number):
        return (self.column(number) == 0) & (self.line(number) == 0)

    def ends_line(self, number):
        return self.column(number) == self.width - 1

    def is_followed(self, number):
        return number == self.followed(self.line(number))

    def followed(self, line):
        return Cat(self.followed_column, (Value.cast(line) | Signal(range(self.height))), self.followed_frame)

    def less(self, number, beats):
        return (number - beats)[: self.bits]


class EndlessRoundTrip(wiring.Component):
    """Beat n out is beat n in, for every n: any samples, any stalls on both sides, and reset at any time.

    The size is built in, and its sides are powers of two. The solver picks the run-time settings once.
    Without `invariants` only the rules at the ports are stated. `plant` may change a sample on its way out.
    """

    def __init__(self, parameters, *, invariants=True, plant=lambda m, stream, sample: sample):
        self._parameters, self._invariants, self._plant = parameters, invariants, plant
        super().__init__({"offer": In(1), "sample": In(parameters.bits), "accept": In(1)})

    def elaborate(self, platform):
        m = Module()
        parameters, (width, height) = self._parameters, self._parameters.size
        cores = first, second = Deinterlacer(parameters), Reinterlacer(parameters)
        insides = [Inside(core) for core in cores]
        m.submodules.first, m.submodules.second = (inside.fragment for inside in insides)
        wiring.connect(m, first.o, second.i)
        for item in first.interface.run_time_settings:
            value = chosen_once(m, item.width)
            m.d.comb += [getattr(core.cfg, item.name).eq(value) for core in cores]

        frames = max(2, 4 * max(_MOST_IN_FLIGHT // 2, 2 * width) // (width * height))
        beats = Numbering(width, height, *(chosen_once(m, exact_log2(count)) for count in (width, frames)))
        taken, given = Signal(beats.bits), Signal(beats.bits)
        sent = [Signal(parameters.bits, name=f"sent{line}") for line in range(height)]
        m.d.comb += [
            first.i.valid.eq(self.offer),
            first.i.payload.pixels.eq(self.sample),
            first.i.payload.sof.eq(beats.starts_frame(taken)),
            first.i.payload.eol.eq(beats.ends_line(taken)),
            second.o.ready.eq(self.accept),
        ]
        m.d.sync += [taken.eq(taken + transfers(first.i)), given.eq(given + transfers(second.o))]
        with m.If(transfers(first.i) & beats.is_followed(taken)):
            m.d.sync += Array(sent)[beats.line(taken)].eq(self.sample)

        found = self._plant(m, second.o, second.o.payload.pixels.as_value())
        in_flight, due = beats.less(taken, given), Array(sent)[beats.line(given)]
        m.d.comb += Assert(in_flight <= _MOST_IN_FLIGHT + 2 * width, "no beat is lost")
        with m.If(second.o.valid):
            m.d.comb += [
                Assert(in_flight != 0, "no beat is made up"),
                Assert(second.o.payload.sof == beats.starts_frame(given), "start of frame"),
                Assert(second.o.payload.eol == beats.ends_line(given), "end of line"),
                Assert(~beats.is_followed(given) | (found == due), "same beat"),
            ]
        if self._invariants:
            column = self._column(m, first, sent)
            number = core_invariants(m, first, insides[0], beats, taken, column, inverse=False)
            number = core_invariants(m, second, insides[1], beats, number, column, inverse=True)
            m.d.comb += Assert(number == given)
        return m

    def _column(self, m, core, sent):
        """What the followed column is at each point between the two ends, line by line."""
        bits, last = self._parameters.bits, len(sent) - 1
        column = SimpleNamespace(source=sent, above=[], below=[], prediction=[], mode=[], wide=[])
        for line, sample in enumerate(sent):
            above, below = sent[abs(line - 1)], sent[last - abs(last - line - 1)]
            lifted = core.setting("keep_bottom") != line % 2
            mode = Cat(lifted & (core.setting("mode") == Mode(name).code) for name, _ in MODE_FLAGS)
            inputs = {"sample": sample, "prediction": (above + below + 1)[1 : bits + 1], "mode": mode}
            step = LiftingStep(bits, self._parameters.modes)
            unclocked(m, step, threshold=core.setting("threshold"), **inputs)
            for name, value in (inputs | {"above": above, "below": below, "wide": step.result}).items():
                if name != "sample":
                    getattr(column, name).append(value)
        return column
