"""The director: which sweeps each output frame takes, and which picture is then shown."""

from typing import Any

from amaranth import Array, Cat, Const, Module, Mux, Signal, Value
from amaranth.lib import data, stream, wiring
from amaranth.lib.wiring import In, Out
from amaranth.utils import exact_log2

from fieldlift_golden.converter.retiming.compensated.design import (
    BLOCK,
    FRAME,
    MOST_SWEEPS,
    PROBING_SWEEPS,
    SWEEPS,
)

from ....stream.pipeline import drive, free_running
from ....stream.video import FRAME_FORMAT
from ..timeline import showing_layout
from .cuts import CutFinder
from .layouts import FRAME_SLOTS, FRAMES, MATCH, OVERLAP, Layouts, coarse_length, unstalled

_SETTLING = 6
"""Clocks from a change of state until `sweep`, and all that the sweeper works out from it, holds still."""


class Director(wiring.Component):
    """Runs the sweeps for each output: coarse ones if its two frames are new, and then one for each panel.

    - `stored` pulses for each frame that the timeline takes: its `slot`, and whether it `breaks` the motion.
    - `i` is the timeline's outputs, and `formats` the format of the frame in each slot.
    - `start` begins the `sweep`, from the slots `earlier` and `later` and, unless it is coarse, to `result`.
    - `busy` says that a sweep or its traffic is under way, and `matches` reports on its blocks.
    - `o` gives what to show: a result or, with no weight or at a cut, a source frame.
    - `in_use` has a bit for each frame that it works on, or last gave to be shown.
    """

    def __init__(self, layouts: Layouts) -> None:
        self._layouts = layouts
        super().__init__(
            {
                "stored": In(unstalled({"slot": range(FRAME_SLOTS), "breaks": 1})),
                "i": In(stream.Signature(showing_layout(FRAME_SLOTS))),
                "formats": In(data.ArrayLayout(FRAME_FORMAT, FRAME_SLOTS)),
                "start": Out(1),
                "sweep": Out(layouts.sweep),
                **{name: Out(range(layouts.slots)) for name in (*FRAMES, "result")},
                "busy": In(1),
                "matches": In(unstalled(MATCH)),
                "o": Out(stream.Signature(layouts.showing)),
                "in_use": Out(FRAME_SLOTS),
            }
        )

    def elaborate(self, platform: Any) -> Module:
        m = Module()
        layouts = self._layouts
        m.submodules.cuts = cuts = CutFinder(layouts)
        wiring.connect(m, wiring.flipped(self.matches), cuts.i)
        job, shown = Signal.like(self.i.payload), Signal(FRAME_SLOTS)
        # A frame is `unsearched` until the motion towards it has been looked for, and `is_cut` is the last
        # verdict. `follows` says that the vectors in memory belong to the motion that is going on.
        unsearched, is_cut, follows = Signal(FRAME_SLOTS), Signal(), Signal()
        coarse, right, has_older, odd_result = (
            Signal(name=name) for name in ("coarse", "right", "has_older", "odd")
        )
        number, clocks = Signal(range(MOST_SWEEPS)), Signal(range(_SETTLING))
        breaks = self._watch_frames(m, unsearched)
        m.d.comb += [cuts.start.eq(self.start), cuts.has_before.eq(follows)]
        m.d.sync += self.start.eq(0)

        with m.FSM() as machine:
            with m.State("take"):
                m.d.comb += self.i.ready.eq(1)
                with m.If(self.i.valid):
                    m.d.sync += [job.eq(self.i.payload), follows.eq(follows & ~breaks)]
                    m.next = "choose"
            with m.State("choose"):
                is_new = job.weight.any() & unsearched.bit_select(job.later, 1)
                m.d.sync += [coarse.eq(is_new), Cat(right, number, clocks).eq(0)]
                with m.If(is_new):
                    m.d.sync += [unsearched.bit_select(job.later, 1).eq(0), has_older.eq(has_older & follows)]
                m.next = "settle"
            with m.State("settle"):
                m.d.sync += clocks.eq(clocks + 1)
                with m.If(clocks == _SETTLING - 1):
                    m.d.sync += clocks.eq(0)
                    with m.If(coarse | (job.weight.any() & ~is_cut)):
                        m.d.sync += self.start.eq(1)
                        m.next = "sweep"
                    with m.Else():
                        m.next = "offer"
            with m.State("sweep"), m.If(~self.start & ~self.busy):
                doubtful = cuts.is_cut | (cuts.large & ~follows) | (number < SWEEPS - 1)
                m.next = "settle"
                with m.If(coarse & doubtful & (number != MOST_SWEEPS - 1)):
                    m.d.sync += number.eq(number + 1)
                with m.Elif(coarse):
                    m.d.comb += cuts.keep.eq(1)
                    m.d.sync += [coarse.eq(0), is_cut.eq(cuts.is_cut), follows.eq(~cuts.is_cut)]
                with m.Elif(~self.sweep.ends_picture):
                    m.d.sync += right.eq(1)
                with m.Else():
                    m.d.sync += has_older.eq(1)
                    m.next = "offer"
            with m.State("offer"):
                m.d.comb += self.o.valid.eq(1)
                with m.If(self.o.ready):
                    m.next = "take"

        p = free_running(m)
        nearer = Mux(job.weight > FRAME // 2, job.later, job.earlier)
        p.step(nearer=nearer, is_result=job.weight.any() & ~is_cut)
        p.step(format=self.formats[p.nearer])
        frame_slots = Array(Const(layouts.frame_slot(n)) for n in range(FRAME_SLOTS))
        result = Mux(odd_result, layouts.result_slot(1), layouts.result_slot(0))
        showing = self.o.payload
        m.d.sync += [
            showing.slot.eq(Mux(p.is_result, result, frame_slots[p.nearer])),
            showing.is_result.eq(p.is_result),
            showing.format.eq(p.format),
            showing.format.last_frame.eq(job.last),
            self.result.eq(result + right),
            *(
                getattr(self, name).eq(frame_slots[job[name]] + Mux(coarse, layouts.panels, right))
                for name in FRAMES
            ),
        ]
        with m.If(self.o.valid & self.o.ready):
            m.d.sync += [
                shown.eq(Mux(p.is_result, 0, 1 << p.nearer)),
                odd_result.eq(odd_result ^ p.is_result),
            ]
        m.d.comb += self.in_use.eq(shown | Mux(machine.ongoing("take"), 0, 1 << job.earlier | 1 << job.later))

        self._describe(
            m,
            p.format,
            coarse=coarse,
            right=right,
            has_older=has_older,
            has_coarse=follows | number.any(),
            probing=number.matches(*PROBING_SWEEPS),
            first_probe=number + number.shift_left(1),
            time=Mux(coarse, FRAME // 2, job.weight),
        )
        return m

    def _watch_frames(self, m: Module, unsearched: Signal) -> Value:
        """Returns a flag that is high from a frame that breaks the motion until an output has seen it."""
        frame, breaks, newest = self.stored.payload, Signal(), Signal(range(FRAME_SLOTS))
        with m.If(self.i.valid & self.i.ready & (self.i.payload.later == newest)):
            m.d.sync += breaks.eq(0)
        with m.If(self.stored.valid):
            m.d.sync += [unsearched.bit_select(frame.slot, 1).eq(1), newest.eq(frame.slot)]
            with m.If(frame.breaks):
                m.d.sync += breaks.eq(1)
        return breaks

    def _describe(self, m: Module, format: Any, *, coarse: Value, right: Value, **given: Value) -> None:
        """Drive `sweep`, with the sizes that follow from the frame's."""
        layouts, p = self._layouts, free_running(m)
        sizes = format.width[: layouts.width.bit_length()], format.height[: layouts.lines.bit_length()]
        width, height = (Mux(coarse, coarse_length(each), each) for each in sizes)
        is_left = (sizes[0] > layouts.panel_width) & ~coarse & ~right
        p.step(width=width, height=height, is_left=is_left)
        split, made = layouts.split, p.width - Mux(right, layouts.split, 0)
        p.step(
            last_line=p.height - 1,
            last_row=_blocks(p.height),
            last_column=Mux(p.is_left, layouts.panel_width - 1, p.width - Mux(right, split - OVERLAP + 1, 1)),
            last_block=Mux(p.is_left, split // BLOCK, _blocks(p.width)),
            countdown=Mux(p.is_left, split // 2 - 2, (made - 3) >> 1),
            ends_picture=~p.is_left,
            coarse=coarse,
            right=right,
            **given,
        )
        drive(m, self.sweep, p)


def _blocks(length: Value) -> Value:
    return (length + BLOCK - 1)[exact_log2(BLOCK) :]
