"""The rules of a video stream as formal properties, to attach to any stream or any `VideoCore`.

`rule` is `Assert` for a stream that the design drives, and `Assume` for one that the solver drives.
"""

from amaranth import Module, Mux, ResetSignal, Signal, Value
from amaranth.asserts import AnyConst
from amaranth.hdl import Assert, Assume, Cover
from amaranth.lib import wiring
from amaranth.sim import Simulator


def past(m, value, init=0):
    """`value` one clock ago, through a reset too. Under an `m.If` it would hold still, so call it outside."""
    earlier = Signal(Value.cast(value).shape(), init=init, reset_less=True)
    m.d.sync += earlier.eq(value)
    return earlier


def constant(m, free):
    """Holds a free input still, so that the solver picks it once."""
    m.d.comb += Assume(~past(m, 1) | (free == past(m, free)))
    return free


def chosen_once(m, bits):
    """A value that the solver picks, and that never changes."""
    value = Signal(bits)
    m.d.comb += value.eq(AnyConst(bits))
    return value


def claimer(m):
    """A function `claim(fact, when=...)` that asserts in `m`, and blames the line that calls it."""

    def claim(fact, when=1):
        with m.If(when):
            m.d.comb += Assert(fact, src_loc_at=1)

    return claim


def transfers(stream):
    return stream.valid & stream.ready


def handshake(m, stream, rule):
    """A beat that is offered stays, unchanged, until it is taken. None is offered after a clock in reset."""
    waiting = past(m, stream.valid & ~stream.ready & ~ResetSignal())
    payload = Value.cast(stream.payload)
    unchanged, was_reset = payload == past(m, payload), past(m, ResetSignal(), init=1)
    m.d.comb += rule(~waiting | (stream.valid & unchanged), "a beat is held")
    m.d.comb += rule(~was_reset | ~stream.valid, "no beat in reset")


def framing(m, stream, beats, lines, rule):
    """Frames have `lines` lines of `beats` beats. Returns whether the current beat is the last of a frame."""
    column, line = Signal(Value.cast(beats).shape()), Signal(Value.cast(lines).shape())
    line_ends, last_line = column == beats - 1, line == lines - 1
    with m.If(transfers(stream)):
        m.d.sync += column.eq(Mux(line_ends, 0, column + 1))
        with m.If(line_ends):
            m.d.sync += line.eq(Mux(last_line, 0, line + 1))
    first = (column == 0) & (line == 0)
    m.d.comb += rule(~stream.valid | (stream.payload.sof == first), "start of frame")
    m.d.comb += rule(~stream.valid | (stream.payload.eol == line_ends), "end of line")
    return line_ends & last_line


class Attached(wiring.Component):
    """A core whose inputs are all free: any beats, any stalls and any settings. `rules` adds
    assertions and assumptions, and returns the covers.

    `plant` may override the ports of `self`, which are what the rules watch.
    """

    def __init__(self, core, rules, plant=lambda m, ports: None):
        self.core, self._rules, self._plant = core, rules, plant
        super().__init__({name: core.signature.members[name] for name in ("i", "o", "cfg")})

    def elaborate(self, platform):
        m = Module()
        m.submodules.core = self.core
        for name in ("i", "o", "cfg"):
            wiring.connect(m, wiring.flipped(getattr(self, name)), getattr(self.core, name))
        self._plant(m, self)
        m.d.comb += self._rules(m, self)
        return m


def handshake_rules(m, core):
    """The output keeps the handshake whatever the input does, and the input is refused in reset."""
    handshake(m, core.o, Assert)
    was_reset = past(m, ResetSignal(), init=1)
    m.d.comb += Assert(~was_reset | ~core.i.ready, "not ready in reset")
    return [
        Cover(past(m, core.o.valid & ~core.o.ready) & transfers(core.o)),
        Cover(past(m, core.o.valid) & was_reset),
        Cover(core.i.valid & ~core.i.ready & core.o.valid),
    ]


def framing_rules(beats, lines, patience):
    """With the size held, whatever comes in, whole frames go out and the core keeps moving.

    `beats` and `lines` give the output's size from the ports. A core with nothing in its way takes or offers
    a beat within `patience` clocks; it may not wait for the sink to be ready before it offers.
    """

    def rules(m, core):
        frame_ends = framing(m, core.o, beats(m, core), lines(m, core), Assert)
        silence = Signal(range(patience + 2))
        m.d.sync += silence.eq(Mux(core.i.ready | core.o.valid, 0, silence + 1))
        m.d.comb += Assert(silence <= patience, "no hang")

        frames = Signal()
        m.d.sync += frames.eq(frames | (transfers(core.o) & frame_ends))
        damaged = Signal()
        m.d.sync += damaged.eq(damaged | core.core.faults.as_value().any())
        return [
            Cover(transfers(core.o) & frame_ends & ~core.o.payload.sof & damaged),
            Cover(transfers(core.o) & frames),
        ]

    return rules


def clocks_for_a_frame(core, beats, lines, **settings):
    """From power-on to the last beat out, with no stall. Bounds start here, so they follow the delay."""
    clocks = 0

    async def bench(ctx):
        nonlocal clocks
        for name, value in settings.items():
            ctx.set(getattr(core.cfg, name), value)
        ctx.set(core.o.ready, 1)
        taken = given = 0
        while given < beats * lines:
            assert clocks < 500, "no frame came out"
            ctx.set(core.i.valid, taken < beats * lines)
            ctx.set(core.i.payload, {"sof": taken == 0, "eol": taken % beats == beats - 1})
            *_, took, gave = await ctx.tick().sample(transfers(core.i), transfers(core.o))
            taken, given, clocks = taken + took, given + gave, clocks + 1

    simulator = Simulator(core)
    simulator.add_clock(1e-6)
    simulator.add_testbench(bench)
    simulator.run()
    return clocks
