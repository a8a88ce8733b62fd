"""The search window: the lines of a picture around one row of blocks, readable anywhere."""

from typing import Any

from amaranth import Array, Cat, Module, Mux, Signal, Value, signed
from amaranth.lib import data, stream, wiring
from amaranth.lib.wiring import In, Out
from amaranth.utils import ceil_log2, exact_log2

from ...stream.memories import Ram
from ...stream.pipeline import Pipeline, free_running
from .blocks import Blocks

_GROUP = 4


class Window(wiring.Component):
    """Holds the lines that a row of blocks can reach, and reads a patch's lines by `lanes` columns a clock.

    The lines lie in a ring, in banks by line and by column, so that no two samples of a read share a bank. A
    row of blocks may read from `above` lines above its first line to `below` lines below that line.

    - `start` begins a picture, and `i` takes its lines as long as the ring has room.
    - `last_line` and `last_column` are the picture's last. Beyond them, its edge repeats.
    - `ready` says that the next row's lines are there, and a pulse on `claim` starts that row.
    - `release` ends the oldest row, and frees the lines that only it could reach.
    - `columns` has the samples whose corner is at (`top`, `left`), `latency` clocks later.
    - `inside` has a bit for each of them that lies in the picture.
    """

    @staticmethod
    def latency(patch_lines: int) -> int:
        return 7 + (patch_lines > 2 * _GROUP)

    def __init__(self, blocks: Blocks, *, bits: int, above: int, below: int) -> None:
        self._blocks, self._bits, self._above, self._below = blocks, bits, above, below
        # A row starts before the one above it has ended.
        self.depth = 1 << ceil_log2(above + below + 1 + blocks.block_lines)
        self._banks = 1 << ceil_log2(blocks.patch_lines)
        beat = data.StructLayout({"data": data.ArrayLayout(bits, blocks.lanes), "eol": 1, "last": 1})
        sideways = blocks.sideways
        super().__init__(
            {
                "i": In(stream.Signature(beat)),
                "start": In(1),
                "ready": Out(1),
                "claim": In(1),
                "release": In(1),
                "last_line": In(range(blocks.lines)),
                "last_column": In(range(blocks.width)),
                "top": In(range(-above, blocks.lines + below)),
                "left": In(range(-sideways, blocks.width + sideways)),
                "columns": Out(blocks.columns_of(bits)),
                "inside": Out(blocks.columns_of(1)),
            }
        )

    def elaborate(self, platform: Any) -> Module:
        m = Module()
        lanes, turns = self._blocks.lanes, self.depth // self._banks
        beats = -(-self._blocks.width // lanes)
        written = self._fill(m, beats)

        p = free_running(m)
        p.step(
            lines=[self.top + n for n in range(self._blocks.patch_lines)],
            places=[self.left + n for n in range(lanes)],
        )
        p.step(
            lines=[_clamped(line, self.last_line, self.depth) for line in p.lines],
            places=[_clamped(place, self.last_column, beats * lanes) for place in p.places],
            lines_inside=Cat(~line[-1] & ~(line > self.last_line) for line in p.lines),
            columns_inside=Cat(~place[-1] & ~(place > self.last_column) for place in p.places),
        )
        p.step(
            turns=[address[: exact_log2(turns)] for address in _bank_addresses(p.lines[0], self._banks)],
            beats=_bank_addresses(p.places[0], lanes),
            line_banks=[line[: exact_log2(self._banks)] for line in p.lines],
            group_turns=[
                [turn[: exact_log2(self._banks // _GROUP)] for turn in _bank_addresses(line, _GROUP)]
                for line in p.lines[::_GROUP]
            ],
            column_banks=[place[: exact_log2(lanes)] for place in p.places],
        )
        samples: list[list[Value]] = [[] for _ in range(lanes)]
        for lane in range(lanes):
            for line in range(self._banks):
                m.submodules[f"bank{line}_{lane}"] = bank = Ram(self._bits, turns * beats)
                bank.write(m, written.address, written.data[lane], enable=written.banks[line])
                samples[lane].append(bank.read(m, Cat(p.turns[line], p.beats[lane])))
        p.skip(1, samples=samples)
        p.step()  # block RAM's output is slow
        _pick_lines(p)
        p.step(samples=[Array(p.samples)[bank] for bank in p.column_banks])
        p.expect(self.latency(self._blocks.patch_lines))
        inside = Cat(line & column for column in p.columns_inside for line in p.lines_inside)
        m.d.comb += [self.columns.eq(Cat(p.samples)), self.inside.eq(inside)]
        return m

    def _fill(self, m: Module, beats: int) -> Pipeline:
        """Take the picture's lines. Returns a pipeline with the `data`, `address` and `banks` to write.

        `whole` is set by the picture's last beat. From then on every row is `ready`, however far it reaches.
        """
        beat, taken = self.i.payload, self.i.valid & self.i.ready
        line, column = Signal(range(self.depth)), Signal(range(beats))
        # Lines that may yet be written, less one; and lines that are there beyond the next row's need.
        room, spare = (Signal(signed(self.depth.bit_length() + 1), name=name) for name in ("room", "spare"))
        whole, line_ends = Signal(), taken & beat.eol
        with m.If(taken):
            m.d.sync += [column.eq(Mux(beat.eol, 0, column + 1)), line.eq(line + beat.eol)]
        p = free_running(m, data=beat.data, address=Cat(line[exact_log2(self._banks) :], column))
        p.define_valid(
            banks=Cat(taken & (line[: exact_log2(self._banks)] == n) for n in range(self._banks)),
            line_ends=line_ends,
            picture_ends=taken & beat.last,
        )
        p.step()
        m.d.comb += self.i.ready.eq(~room[-1])
        m.d.sync += [
            room.eq(Mux(line_ends, room - 1, room) + Mux(self.release, self._blocks.block_lines, 0)),
            spare.eq(spare + p.line_ends - Mux(self.claim, self._blocks.block_lines, 0)),
            whole.eq(whole | p.picture_ends),
            self.ready.eq(whole | ~spare[-1]),
        ]
        with m.If(self.start):
            m.d.sync += [
                line.eq(0),
                room.eq(self.depth - self._above - 1),
                spare.eq(-self._below - 1),
                whole.eq(0),
                self.ready.eq(0),
            ]
        return p


def _pick_lines(p: Pipeline) -> None:
    """From each column's `samples` by bank, to those of the patch's lines.

    Of many banks it is far smaller in two stages: each group of lines first gets the banks that it can need.
    """
    if len(p.line_banks) <= 2 * _GROUP:
        p.step(samples=[Cat(Array(column)[bank] for bank in p.line_banks) for column in p.samples])
        return
    p.step(
        samples=[
            [[Array(column[n::_GROUP])[turn] for n, turn in enumerate(group)] for group in p.group_turns]
            for column in p.samples
        ]
    )
    places = [(line // _GROUP, bank[: exact_log2(_GROUP)]) for line, bank in enumerate(p.line_banks)]
    p.step(samples=[Cat(Array(groups[group])[n] for group, n in places) for groups in p.samples])


def _clamped(place: Value, last: Value, modulus: int) -> Value:
    """A line or column, clamped to the picture and then wrapped to the size of the memory."""
    return Mux(place[-1], 0, Mux(place > last, last, place))[: ceil_log2(modulus)]


def _bank_addresses(first: Value, banks: int) -> list[Value]:
    """For each bank, which of its words is among the `banks` from `first` on."""
    return [(first + (banks - 1 - bank))[exact_log2(banks) :] for bank in range(banks)]
