"""The motion-compensated retimer: a frame buffer that makes its frames along the motion."""

from itertools import chain
from typing import Any

from amaranth import Array, Cat, Const, Module, Signal
from amaranth.lib import wiring
from amaranth.utils import ceil_log2

from fieldlift_golden import Store, StoreParameters
from fieldlift_golden.converter import McRetimerParameters
from fieldlift_golden.converter.retiming.compensated.design import BLOCK, COARSE, MOST_SWEEPS, SWEEPS

from ...core.component import VideoCore
from ...core.ends import Ends
from ...core.interface import Interface
from ...core.settings import LAST_FRAME
from ...store import FieldStore, StorePlan, attach_store
from ...stream.pipeline import drive, field_registers
from .compensated.director import Director
from .compensated.display import join_panels
from .compensated.intake import split_frames
from .compensated.layouts import FRAME_SLOTS, FRAMES, Layouts
from .compensated.sweeper import Sweeper
from .compensated.tiles import BLOCK_CLOCKS
from .rates import FREE_RUNNING, RATES, hold_rates
from .timeline import Timeline

_NARROW = 1024
"""Up to this width, two pairs a memory word are enough for video rates."""


class McRetimer(VideoCore):
    """Gives frames at another rate, each made by moving its two neighbours along the motion.

        i → intake → field store ⇄ sweeper ← director ← timeline
                          └→ display → o

    `i` and `o` carry frames, each at a beat a clock. A frame is made in memory while the one before is shown,
    so the output is three frames late, and has no pauses within a frame.
    """

    identity = 0x3C7E
    parameters: McRetimerParameters

    def __init__(self, parameters: McRetimerParameters) -> None:
        self._layouts = layouts = Layouts(parameters)
        self._plan = StorePlan(
            _stored(parameters, layouts),
            shape=layouts.pair.pixels,
            lines=layouts.lines,
            slots=layouts.slots,
            writers=layouts.panels + 2,
            readers=layouts.panels + len(FRAMES),
            uses=_slots_of_ports(layouts),
        )
        interface = Interface.of(
            parameters,
            *RATES,
            FREE_RUNNING,
            LAST_FRAME,
            longest_silence=_longest_silence(layouts, on_chip=self._plan.on_chip),
            separate_clocks=parameters.separate_clocks,
        )
        # At equal rates: the panels and the coarse picture of a source frame, and a result.
        panels, coarse = layouts.panels * layouts.panel_width / layouts.width, 1 / COARSE**2
        written, read = panels + coarse + 1, 2 * (panels + SWEEPS * coarse) + 1
        pairs = parameters.lanes / 2
        super().__init__(parameters, self._plan.extend(interface, written=written * pairs, read=read * pairs))

    def elaborate(self, platform: Any) -> Module:
        m = Module()
        layouts, store, ends = self._layouts, attach_store(m, self, self._plan), Ends(m, self)
        m.submodules.timeline = timeline = Timeline(FRAME_SLOTS, blends=True)
        m.submodules.director = director = Director(layouts)
        m.submodules.sweeper = sweeper = Sweeper(layouts)
        hold_rates(m, self, timeline)
        self._store_frames(m, ends, store, timeline, director)
        wiring.connect(m, timeline.o, director.i)
        wiring.connect(m, sweeper.matches, director.matches)

        result, readers = store.writers[-1], store.readers[: len(FRAMES)]
        wiring.connect(m, sweeper.o, result.i)
        for frame, reader in zip(FRAMES, readers, strict=True):
            port = getattr(sweeper, frame)
            drive(m, port.payload, reader.o.payload)
            m.d.comb += [
                port.valid.eq(reader.o.valid),
                reader.o.ready.eq(port.ready),
                reader.start.valid.eq(director.start),
                reader.start.payload.eq(getattr(director, frame)),
            ]
        m.d.comb += [
            timeline.output_idle.eq(director.i.ready),
            sweeper.sweep.eq(director.sweep),
            sweeper.start.eq(director.start),
            result.start.valid.eq(director.start & ~director.sweep.coarse),
            result.start.payload.eq(director.result),
        ]
        m.d.sync += director.busy.eq(
            Cat(director.start, sweeper.busy, result.busy, *(reader.busy for reader in readers)).any()
        )
        ends.send(join_panels(m, layouts, director.o, store.readers[len(FRAMES) :], ends.advance))
        return m

    def _store_frames(
        self, m: Module, ends: Ends, store: FieldStore, timeline: Timeline, director: Director
    ) -> None:
        """Store each frame in spare slots, and tell the timeline of it when it is whole."""
        layouts, writers = self._layouts, store.writers[:-1]
        p = split_frames(m, layouts, ends.frames(carry=(FREE_RUNNING.name, LAST_FRAME.name)), writers)
        frame = field_registers(m, timeline.i.payload, "frame", besides=("blend",))
        spare, size, breaks, ended = Signal(FRAME_SLOTS), Signal(32), Signal(), Signal()
        m.d.sync += spare.eq(~timeline.in_use & ~director.in_use)
        m.d.comb += [
            timeline.i.payload.blend.eq(1),
            director.stored.valid.eq(timeline.i.valid & timeline.i.ready),
            director.stored.payload.eq(Cat(frame.slot, frame.resized | breaks)),
        ]
        first_slot = Array(Const(layouts.frame_slot(n)) for n in range(FRAME_SLOTS))[frame.slot]
        formats = Signal.like(director.formats, reset_less=True)
        m.d.comb += director.formats.eq(formats)
        with m.FSM():
            with m.State("wait"):
                for slot in range(FRAME_SLOTS):
                    with m.If(spare[slot]):
                        m.d.sync += frame.slot.eq(slot)
                with m.If(p.waits & spare.any()):
                    m.next = "start"
            with m.State("start"):
                for n, writer in enumerate(writers):
                    is_right = 0 < n < layouts.panels
                    m.d.comb += writer.start.valid.eq(p.wide if is_right else 1)
                m.d.sync += [
                    formats[frame.slot].eq(p.format),
                    size.eq(Cat(p.format.width, p.format.height)),
                    frame.resized.eq(Cat(p.format.width, p.format.height) != size),
                    frame.free.eq(self.setting(FREE_RUNNING.name, p.settings)),
                    Cat(frame.last, ended).eq(self.setting(LAST_FRAME.name, p.settings).replicate(2)),
                    breaks.eq(ended),
                ]
                m.next = "write"
            with m.State("write"), m.If(~Cat(writer.busy for writer in writers).any()):
                m.next = "tell"
            with m.State("tell"):
                m.d.comb += timeline.i.valid.eq(1)
                with m.If(timeline.i.ready):
                    m.next = "recount"
            with m.State("recount"):
                m.next = "wait"
        m.d.comb += [writer.start.payload.eq(first_slot + n) for n, writer in enumerate(writers)]


def _stored(parameters: McRetimerParameters, layouts: Layouts) -> StoreParameters:
    """What the store sees: panels, by pairs. No port needs a pair on every clock, so words can be narrow."""
    width = parameters.memory_width
    if parameters.store is Store.AXI and width is None:
        width = max(64, 1 << ceil_log2((2 if layouts.width <= _NARROW else 4) * layouts.pair.pixels.size))
    return StoreParameters(
        lanes=2,
        max_width=layouts.panel_width,
        store=parameters.store,
        memory_width=width,
        fifo_depth=parameters.fifo_depth,
    )


def _slots_of_ports(layouts: Layouts) -> list[list[int]]:
    """The intake's writers and the sweeper's, and then the sweeper's readers and the display's."""
    panels = range(layouts.panels)
    sources = [[layouts.frame_slot(n) + part for n in range(FRAME_SLOTS)] for part in (*panels, len(panels))]
    results = [[layouts.result_slot(n) + panel for n in range(2)] for panel in panels]
    swept, made = list(chain(*sources)), list(chain(*results))
    return [*sources, made, swept, swept, *(sources[panel] + results[panel] for panel in panels)]


def _longest_silence(layouts: Layouts, *, on_chip: bool) -> int:
    """Behind AXI4, the rows that the windows and FIFOs hold. On chip, all sweeps for one frame."""
    row = (layouts.columns + 6) * BLOCK_CLOCKS
    if on_chip:
        return row * (2 * layouts.rows + MOST_SWEEPS * (layouts.rows // COARSE + 3))
    return row * (layouts.below // BLOCK + 3)
