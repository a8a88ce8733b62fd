# amaranth: UnusedElaboratable=no
"""A deinterlacer that feeds a reinterlacer, and the harness that proves it an identity."""

from amaranth import ClockDomain, ClockSignal, Const, Module, Mux, Signal
from amaranth.hdl import Assert, Cover
from amaranth.lib import wiring
from amaranth.lib.wiring import In

from fieldlift_hdl import Deinterlacer, Reinterlacer
from support.stream_rules import framing, transfers


class LiftingPair(wiring.Component):
    """For parameters with every setting built in."""

    def __init__(self, parameters):
        self.first, self.second = Deinterlacer(parameters), Reinterlacer(parameters)
        super().__init__({"i": self.first.signature.members["i"], "o": self.second.signature.members["o"]})

    def elaborate(self, platform):
        m = Module()
        m.submodules.first, m.submodules.second = self.first, self.second
        wiring.connect(m, wiring.flipped(self.i), self.first.i)
        wiring.connect(m, self.first.o, self.second.i)
        wiring.connect(m, self.second.o, wiring.flipped(self.o))
        return m


class RoundTrip(wiring.Component):
    """The first `count` beats out must be the first `count` beats in, whenever the source and sink stall.

    The source is built to be well behaved, not assumed to be, which the solver finds far easier. Only
    `free_bits` of its samples vary. `plant` may change a sample on its way out.
    """

    def __init__(self, parameters, count, free_bits, plant=lambda m, stream, sample: sample):
        self._parameters, self._count, self._free_bits, self._plant = parameters, count, free_bits, plant
        super().__init__({"clk": In(1), "offer": In(1), "sample": In(parameters.bits), "accept": In(1)})

    def elaborate(self, platform):
        m = Module()
        m.domains.sync = ClockDomain(reset_less=True)
        m.d.comb += ClockSignal().eq(self.clk)
        m.submodules.pair = pair = LiftingPair(self._parameters)
        width, height = self._parameters.size
        # One-hot, with a place for each beat, and all zero after the last.
        taken, given = (Signal(self._count, init=1) for _ in range(2))
        samples = [Signal(self._parameters.bits) for _ in range(self._count)]
        waiting, held = Signal(), Signal(self._parameters.bits)
        sample = Mux(waiting, held, self.sample) & self._free_bits
        m.d.sync += [waiting.eq(pair.i.valid & ~pair.i.ready), held.eq(sample)]
        m.d.comb += [
            pair.i.valid.eq((self.offer | waiting) & taken.any()),
            pair.i.payload.pixels.eq(sample),
            pair.i.payload.sof.eq(taken[:: width * height].any()),
            pair.i.payload.eol.eq(taken[width - 1 :: width].any()),
            pair.o.ready.eq(self.accept),
        ]
        for place, stream in ((taken, pair.i), (given, pair.o)):
            with m.If(transfers(stream)):
                m.d.sync += place.eq(place << 1)

        frame_ends = framing(m, pair.o, Const(width), Const(height), Assert)
        found = self._plant(m, pair.o, pair.o.payload.pixels.as_value())
        for beat, sent in enumerate(samples):
            with m.If(taken[beat]):
                m.d.sync += sent.eq(sample)
            with m.If(pair.o.valid & given[beat]):
                m.d.comb += Assert(~taken[: beat + 1].any() & (found == sent), "same beat")

        starved, blocked = Signal(), Signal()
        m.d.sync += [
            starved.eq(starved | (taken[1] & pair.i.ready & ~pair.i.valid)),
            blocked.eq(blocked | (pair.o.valid & ~pair.o.ready)),
        ]
        m.d.comb += Cover(transfers(pair.o) & frame_ends & starved & blocked & found.any())
        return m
