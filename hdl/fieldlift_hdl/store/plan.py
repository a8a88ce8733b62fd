"""How pictures lie in memory, and what the store adds to a core's outside."""

from collections.abc import Collection, Sequence
from dataclasses import replace
from typing import Any

from amaranth import Shape, signed
from amaranth.hdl import ShapeLike
from amaranth.lib import data, stream
from amaranth.utils import ceil_log2

from fieldlift_golden import ParameterError, Store, StoreParameters
from fieldlift_golden.parameters.store import DEFAULT_FIFO_DEPTH, MEMORY_WIDTHS

from ..core.interface import Interface, MemoryUse, Reading
from ..core.memory_bus import BURST, BYTE_ADDRESS_BITS, MemoryBus
from ..core.settings import Setting
from ..stream.faults import Fault

STORE_SETTINGS = (
    Setting(
        name="base_address",
        doc="The first byte of the core's memory. It is sampled when the store starts.",
        width=BYTE_ADDRESS_BITS,
        offset=0xB0,
        immediate=True,
    ),
    Setting(
        name="enable",
        doc="1 starts the store. 0 lets the bursts under way end, and holds all others back.",
        width=1,
        offset=0xB4,
        immediate=True,
    ),
)
STORE_FAULTS = (
    Fault(name="write_error", bit=14, doc="The memory answered a write with an error."),
    Fault(name="read_error", bit=15, doc="The memory answered a read with an error. Its data was used."),
)
IDLE = Reading(name="idle", doc="The store is disabled and no burst is under way.", width=1, offset=0xF0)
_MOST_ON_CHIP = 4 << 20
"""Bytes. Few FPGAs have more, and each megabyte takes a gigabyte of memory to export."""


class StorePlan:
    """`slots` pictures of up to `lines` lines, with beats of `shape`.

    A word holds as many whole beats as fit, the first lowest. Lines follow each other without a gap, and a
    picture is padded to whole bursts. Unless the parameters name a width, words are wide enough for all
    readers, and all writers, to move a beat on every clock.

    With `trailing`, the last reader does not wait until the first writer's picture is whole, but reads each
    burst once it is in memory. Start it together with the first reader, on a picture of the same size.

    `uses` lists the slots that each writer, and then each reader, is ever started on. With many slots, that
    saves much logic.
    """

    def __init__(
        self,
        parameters: StoreParameters,
        *,
        shape: ShapeLike,
        lines: int,
        slots: int = 1,
        writers: int = 1,
        readers: int = 1,
        trailing: bool = False,
        uses: Sequence[Collection[int]] | None = None,
    ) -> None:
        self.trailing, self.uses = trailing, uses
        self.shape, self.slots, self.writers, self.readers = shape, slots, writers, readers
        self.on_chip = parameters.store is Store.BRAM
        self.beat_bits = Shape.cast(shape).width
        # One beat more than there are ports leaves time for the gaps between bursts.
        ample = max(writers, readers) + 1
        if self.on_chip:
            self.word_bits, self.fifo_depth = self.beat_bits << ceil_log2(ample), 2 * BURST
        else:
            wanted = min(max(64, 1 << ceil_log2(ample * self.beat_bits)), MEMORY_WIDTHS[-1])
            self.word_bits = parameters.memory_width or wanted
            self.fifo_depth = parameters.fifo_depth or DEFAULT_FIFO_DEPTH
        self.word_beats = self.word_bits // self.beat_bits
        if not self.word_beats:
            raise ParameterError(
                f"a beat of {self.beat_bits} bits does not fit a memory word of {self.word_bits}: "
                "raise `memory_width`"
            )
        self.slot_bursts = -(-parameters.line_beats * lines // (self.word_beats * BURST))
        self.port_bus = MemoryBus(
            data_bits=self.word_bits, address_bits=max(1, ceil_log2(slots * self.slot_bursts))
        )
        self.start = stream.Signature(range(slots))
        # Each count is less two, so that a counter which starts from it ends at -1.
        self.extent = data.StructLayout(
            {
                name: signed(most.bit_length() + 1)
                for name, most in (
                    ("bursts", self.slot_bursts),
                    ("line_beats", parameters.line_beats),
                    ("lines", lines),
                )
            }
        )
        if self.on_chip and self.bytes > _MOST_ON_CHIP:
            raise ParameterError(
                f"these pictures need {self.bytes >> 17} Mbit of block RAM, and `store=bram` builds up to "
                f"{_MOST_ON_CHIP >> 17}: give a smaller `size` or maximum, or use `store=axi`"
            )
        if self.bytes > 1 << BYTE_ADDRESS_BITS:
            raise ParameterError("these pictures need more than 4 GB: lower `max_width` or `max_height`")

    @property
    def axi_bus(self) -> MemoryBus:
        return MemoryBus.axi(self.word_bits, ceil_log2(max(self.writers, self.readers)))

    @property
    def bytes(self) -> int:
        """Behind AXI4 there is one burst more, since the base address is rounded up to a whole one."""
        return (self.slots * self.slot_bursts + (not self.on_chip)) * self.port_bus.burst_bytes

    def extend(self, interface: Interface, *, written: float, read: float) -> Interface:
        """`written` and `read` are the beats through the store for each beat that the core takes."""
        pixel_bytes = self.word_bits / 8 / self.word_beats / interface.input.lanes
        interface = replace(
            interface,
            memory=MemoryUse(
                bus=None if self.on_chip else self.axi_bus,
                bytes=self.bytes,
                written_per_pixel=written * pixel_bytes,
                read_per_pixel=read * pixel_bytes,
                hidden_latency=(self.fifo_depth - 2 * BURST) * self.word_beats,
            ),
            # Padding a burst, emptying a FIFO, and a first burst from each reader.
            longest_silence=interface.longest_silence
            + BURST * (self.word_beats + 2 * self.readers + 4)
            + self.fifo_depth,
        )
        if self.on_chip:
            return interface
        return replace(
            interface,
            settings=interface.settings + STORE_SETTINGS,
            faults=interface.faults + STORE_FAULTS,
            readings=(*interface.readings, IDLE),
        )


def feed(writer: Any, valid: Any, data: Any, beat: Any) -> list[Any]:
    """Statements that offer `data` to a writer, with the line's and the picture's end of a tracked `beat`."""
    port = writer.i.payload
    return [
        writer.i.valid.eq(valid),
        port.data.eq(data),
        port.eol.eq(beat.eol),
        port.last.eq(beat.eol & beat.last_line),
    ]
