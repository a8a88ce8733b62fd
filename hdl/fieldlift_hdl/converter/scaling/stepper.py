"""The stepper: when a filter's window moves on, and when it gives a sample."""

from typing import Any

from amaranth import Cat, Const, Module, Mux, Signal, signed, unsigned
from amaranth.lib import data, stream, wiring
from amaranth.lib.wiring import In, Out

from fieldlift_golden.converter.scaling.polyphase import PHASE_BITS, POSITION_BITS
from fieldlift_golden.parameters.scaling import SHRINK_BITS

from ...stream.video import SIZE_BITS

STEP_BITS = SHRINK_BITS + POSITION_BITS
_LEAD = signed(STEP_BITS + 2)
POSITION = unsigned(STEP_BITS + 2)

MOVE = data.StructLayout({"shift": 1, "emit": 1, "phase": PHASE_BITS, "first": 1, "last": 1})
"""If `shift`, the window takes the next source sample. Then, if `emit`, it is filtered at `phase`.
`first` and `last` mark the ends of an axis."""

AXIS = data.StructLayout({"lead": _LEAD, "step": STEP_BITS, "count": SIZE_BITS})
"""Where the outputs lie along one axis: there are `count`, `step` apart. `lead` is the first one's position,
plus the window's reach beyond it, less one. Both are in units of 2**-POSITION_BITS source samples."""


class Stepper(wiring.Component):
    """The phase accumulator of a scaler: it says when a filter's window shifts, and when it gives an output.

    It serves either direction, so a source sample may be a whole line.

    - `axis` says where the outputs lie. It must hold still from `start` to the last move. A count of 0 acts
      as 1.
    - `start` begins the moves. It is ignored while `o.valid` is high.
    - `o` gives the moves, one a clock, from the clock after `start`.
    - `position` goes with a move. It says how far the next output's last tap then lies beyond the start of
      the window's newest sample, and is below one sample if the move emits.
    """

    def __init__(self) -> None:
        super().__init__(
            {"axis": In(AXIS), "start": In(1), "o": Out(stream.Signature(MOVE)), "position": Out(POSITION)}
        )

    def elaborate(self, platform: Any) -> Module:
        m = Module()
        move, axis = self.o.payload, self.axis
        # `whole` is two less than the shifts that the next output still needs, so its sign
        # and lowest bit decide the move with no comparator.
        fraction = Signal(POSITION_BITS, reset_less=True)
        whole = Signal(_LEAD.width - POSITION_BITS, reset_less=True)
        next_output = Signal(SIZE_BITS, reset_less=True)
        # `first` is high until a move is taken. `at_last` says that the next output is the last.
        first, at_last = Signal(reset_less=True), Signal(reset_less=True)
        m.d.comb += [
            move.emit.eq(whole[-1]),
            move.shift.eq(~whole[-1] | whole[0]),
            move.phase.eq(fraction[-PHASE_BITS:]),
            move.first.eq(first),
            move.last.eq(move.emit & at_last),
            self.position.eq(Cat(fraction, Mux(move.emit, 0, whole + 1))),
        ]
        # With an output due, `whole` is -1 and shifts to -2, or is -2 already.
        onward = Cat(fraction, Const(-2, len(whole))) + axis.step

        with m.If(~self.o.valid):
            m.d.sync += [
                self.o.valid.eq(self.start),
                Cat(fraction, whole).eq(axis.lead),
                next_output.eq(2),
                at_last.eq(~axis.count[1:].any()),
                first.eq(1),
            ]
        with m.Elif(self.o.ready):
            m.d.sync += [self.o.valid.eq(~move.last), first.eq(0), whole.eq(whole - 1)]
            with m.If(move.emit):
                m.d.sync += [
                    Cat(fraction, whole).eq(onward),
                    next_output.eq(next_output + 1),
                    at_last.eq(next_output == axis.count),
                ]
        return m
