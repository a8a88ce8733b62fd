"""Interpolation along edges: two lines slide past a search, and then past a choice of two samples."""

from collections.abc import Sequence
from typing import Any

from amaranth import Array, Cat, Module, Mux, Signal, Value
from amaranth.hdl import ShapeLike
from amaranth.lib import data, wiring
from amaranth.lib.wiring import In, Out

from fieldlift_golden.converter.deinterlacing.edges import EDGES, GROUP, SlantSearch

from ...stream.pipeline import Pipeline, drive
from ...stream.video import lanes_in_use
from .slants import choose_slant


class EdgeFinder(wiring.Component):
    """For each sample of a missing line, an estimate along its edge and a confidence. One plane.

    Everything moves on the clocks where `advance` is high, and on no others.

    - `i` is a beat of the lines `above` and `below`. `eol` marks a line's last, whose real samples end with
      `last_lane`. `carried` is anything else that should keep step with the beat, at a register a stage.
    - `i_valid` and `i_ready` together take the beat. `i_ready` comes from a register. It is low for
      `gap(lanes)` advances after each line, and at no other time.
    - `o` is the same beat with its `estimate` and its `confidence`, which all lanes share. It is there for
      one advance, with `o_valid`. Spare lanes mean nothing.
    - `busy` is high from the advance that takes a beat until the one that gives the last.

    With EDGES, a beat is 76 columns and about 16 beats late. Beats push each other along, so while a
    line waits for `i_valid` in its middle, nothing comes out. After a line's end the finder empties itself.
    """

    def __init__(self, bits: int, lanes: int, carried: ShapeLike = 0, search: SlantSearch = EDGES) -> None:
        self._bits, self._lanes, self._search = bits, lanes, search
        samples = data.ArrayLayout(bits, lanes)
        both = {"above": samples, "below": samples, "eol": 1, "carried": carried}
        super().__init__(
            {
                "advance": In(1),
                "i": In(data.StructLayout({**both, "last_lane": range(lanes)})),
                "i_valid": In(1),
                "i_ready": Out(1, init=1),
                "o": Out(
                    data.StructLayout({**both, "estimate": samples, "confidence": range(search.certain + 1)})
                ),
                "o_valid": Out(1),
                "busy": Out(1),
            }
        )

    @staticmethod
    def gap(lanes: int, search: SlantSearch = EDGES) -> int:
        """The beats that the search needs beyond a line's end, and one in which to clear its sums."""
        return -(-max(search.slants) // lanes) + (search.lead + 1) * GROUP // lanes

    @classmethod
    def longest_delay(cls, lanes: int, search: SlantSearch = EDGES) -> int:
        """More advances than lie between a line's last beat at `i` and at `o`."""
        return cls.gap(lanes, search) + 24

    def elaborate(self, platform: Any) -> Module:
        m = Module()
        lanes, search, entry = self._lanes, self._search, self._enter(m)
        reach = max(search.slants)
        p = Pipeline(m, self.advance & entry.moves, eol=entry.eol, carried=entry.carried)
        p.define_valid(valid=entry.valid)
        above, below = (
            _SlidingLine(m, p.advance, self._extended(m, p, entry, name), entry.starts, reach, name)
            for name in ("above", "below")
        )
        p.step()

        # `before_line` is held back one stage less than the samples.
        p.define(before_line=entry.starts)
        p.skip(-(-reach // lanes))
        age, excess = p.stage - 1, self._bits - 8
        choice, confidence = choose_slant(
            m, p, search, lambda x: above.at(age, x)[excess:], lambda x: below.at(age, x)[excess:], lanes
        )
        p.skip((search.lead + 1) * GROUP // lanes - 1, confidence=confidence)

        age, shifts = p.stage - 1, [side * slant for slant in search.slants for side in (-1, 1)]
        p.step(
            upper=[_chosen([above.at(age, x + shift) for shift in shifts], choice) for x in range(lanes)],
            lower=[_chosen([below.at(age, x - shift) for shift in shifts], choice) for x in range(lanes)],
        )
        means = (
            (upper + lower + 1)[1 : self._bits + 1] for upper, lower in zip(p.upper, p.lower, strict=True)
        )
        p.step(estimate=Cat(means))
        drive(m, self.o, p, above=above.beat(p.stage - 1), below=below.beat(p.stage - 1))
        m.d.comb += self.o_valid.eq(p.valid & entry.moves)
        self._watch(m, p.stage + 1)
        return m

    def _enter(self, m: Module) -> Pipeline:
        """The input registers. The rest `moves` with each beat, and all the time between lines."""
        taken, in_line = self.i_valid & self.i_ready, Signal()
        gap = self.gap(self._lanes, self._search)
        gap_left = Signal(range(-1, gap), reset_less=True)
        with m.If(self.advance):
            m.d.sync += [
                gap_left.eq(Mux(self.i_ready, gap - 2, gap_left - 1)),
                self.i_ready.eq(Mux(self.i_ready, ~(self.i_valid & self.i.eol), gap_left[-1])),
            ]
            with m.If(taken):
                m.d.sync += in_line.eq(~self.i.eol)
        entry = Pipeline(m, self.advance, **{name: self.i[name] for name, _ in self.i.shape()})
        entry.define(starts=taken & ~in_line, moves=taken | ~in_line)
        entry.define_valid(valid=taken)
        entry.step()
        return entry

    def _extended(self, m: Module, p: Pipeline, entry: Pipeline, name: str) -> list[Value]:
        """The entering beat of one line. Its last sample fills the spare lanes, and then the gap."""
        samples, held = list(getattr(entry, name)), Signal(self._bits, reset_less=True)
        last = Mux(entry.valid, Array(samples)[entry.last_lane], held)
        with m.If(p.advance):
            m.d.sync += held.eq(last)
        in_use = lanes_in_use(entry.eol, entry.last_lane, len(samples))
        return [Mux(entry.valid & in_use[lane], sample, last) for lane, sample in enumerate(samples)]

    def _watch(self, m: Module, delay: int) -> None:
        """Drive `busy`. A beat is out after `delay` advances, unless its line is still open."""
        assert delay < self.longest_delay(self._lanes, self._search)
        left, taken = Signal(range(-1, delay), init=-1), self.i_valid & self.i_ready
        closed = Signal(reset_less=True)
        m.d.comb += self.busy.eq(~left[-1])
        with m.If(self.advance & taken):
            m.d.sync += [left.eq(delay - 1), closed.eq(self.i.eol)]
        with m.Elif(self.advance & self.busy & closed):
            m.d.sync += left.eq(left - 1)


class _SlidingLine:
    """A shift register, as long as its readers need. A line's first sample fills `reach` places before it."""

    def __init__(
        self, m: Module, advance: Value, entering: Sequence[Value], starts: Value, reach: int, name: str
    ) -> None:
        self._m, self._advance, self._starts, self._reach, self._name = m, advance, starts, reach, name
        self._lanes, self._first = len(entering), entering[0]
        self._samples = list(reversed(entering))  # newest first

    def at(self, age: int, column: int) -> Value:
        """A sample, counted rightward from the first of the beat that was registered `age` advances ago."""
        place = (age + 2) * self._lanes - 1 - column
        while len(self._samples) <= place:
            count = len(self._samples)
            source = self._samples[-self._lanes]
            sample = Signal(len(self._first), name=f"{self._name}_{count}_back", reset_less=True)
            if 0 <= count - 2 * self._lanes < self._reach:
                source = Mux(self._starts, self._first, source)
            with self._m.If(self._advance):
                self._m.d.sync += sample.eq(source)
            self._samples.append(sample)
        return self._samples[place]

    def beat(self, age: int) -> Value:
        return Cat(self.at(age, lane) for lane in range(self._lanes))


def _chosen(options: Sequence[Value], number: Value) -> Value:
    """A tree of multiplexers, which is smaller than what synthesis makes of an `Array`."""
    for bit in number:
        pairs = zip(options[::2], options[1::2], strict=False)
        options = [*(Mux(bit, odd, even) for even, odd in pairs), *options[len(options) & ~1 :]]
    return options[0]
