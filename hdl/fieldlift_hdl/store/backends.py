"""Where the store's bursts go: into block RAM, or out through AXI4."""

from typing import Any

from amaranth import Cat, Const, Module, Signal
from amaranth.lib import wiring
from amaranth.lib.wiring import In, Out

from ..core.memory_bus import BURST, BYTE_ADDRESS_BITS, MemoryBus
from ..stream.memories import Ram
from ..stream.pipeline import Pipeline, drive, field_registers, free_running

CONTROL_PORTS = {
    "enable": In(1),
    "base_address": In(BYTE_ADDRESS_BITS),
    "idle": Out(1, init=1),
    "write_error": Out(1),
    "read_error": Out(1),
}
"""The settings and status of a store behind AXI4. `plan` describes each for the data sheet."""


class BlockRam(wiring.Component):
    """The back end of a store on chip: a RAM of `bursts` bursts.

    `bus` is its only port. It serves one write burst and one read burst at a time, each at a word a clock,
    and never answers with an error. A read's first word comes two clocks after its request is taken, and a
    write is answered one clock after its last word.
    """

    def __init__(self, bus: MemoryBus, bursts: int) -> None:
        self._bus, self._bursts = bus, bursts
        super().__init__({"bus": In(bus.signature)})

    def elaborate(self, platform: Any) -> Module:
        m = Module()
        m.submodules.pictures = pictures = Ram(self._bus.data_bits, self._bursts * BURST, block=True)
        write, read = self.bus.write, self.bus.read

        p = self._walk(m, write.request, write.words.valid)
        m.d.comb += write.words.ready.eq(p.active)
        p.step(data=write.words.payload.data)
        pictures.write(m, p.address, p.data, enable=p.valid)
        m.d.comb += write.answer.valid.eq(p.valid & p.last)
        drive(m, write.answer.payload, p, error=0)

        p = self._walk(m, read.request, Const(1))
        p.skip(1, data=pictures.read(m, p.address))
        m.d.comb += read.answer.valid.eq(p.valid)
        drive(m, read.answer.payload, p, error=0)
        return m

    def _walk(self, m: Module, request: Any, step: Any) -> Pipeline:
        """A pipeline with the address of each word of the requested bursts, one on each `step`.

        `active` is high from a request to its last word, and no other is taken meanwhile.
        """
        active, word = Signal(), Signal(range(BURST))
        burst = Signal(self._bus.request, reset_less=True)
        last = word == BURST - 1
        m.d.comb += request.ready.eq(~active)
        with m.If(~active):
            m.d.sync += [active.eq(request.valid), burst.eq(request.payload)]
        with m.Elif(step):
            m.d.sync += [word.eq(word + 1), active.eq(~last)]
        p = free_running(m, active=active, address=Cat(word, burst.address), last=last, id=burst.id)
        p.define_valid(valid=active & step)
        return p


class AxiMaster(wiring.Component):
    """The back end behind AXI4: it adds the base address to each burst, and starts and stops the store.

    - `bus` comes from the arbiter, and `memory` goes to the outside.
    - `enable` starts and stops the store. `base_address` is in bytes, and is rounded up to a whole burst.
    - `running` lets the arbiter grant bursts, and `quiet` says that all granted ones have been answered.
    - `idle` says that the store is disabled and no burst is under way.
    - `write_error` and `read_error` pulse for each answer that reports an error.

    A request is delayed by one clock. Words and answers pass straight through.
    """

    def __init__(self, inner: MemoryBus, outer: MemoryBus) -> None:
        self._outer = outer
        buses = {"bus": In(inner.signature), "memory": Out(outer.signature)}
        super().__init__({**buses, **CONTROL_PORTS, "quiet": In(1), "running": Out(1)})

    def elaborate(self, platform: Any) -> Module:
        m = Module()
        within_burst = BYTE_ADDRESS_BITS - self._outer.address_bits
        p = free_running(m)
        p.define_valid(enable=self.enable)
        p.step(burst=self.base_address[within_burst:], round_up=self.base_address[:within_burst].any())
        base = Signal(self._outer.address_bits, reset_less=True)
        # `stopped` rises when the store is not running and is quiet, and falls as `running` rises. The base
        # is taken only then, so no burst goes to a mixture of the old address and the new.
        stopped = Signal()
        m.d.sync += [
            stopped.eq(~self.running & self.quiet & ~(stopped & p.enable)),
            self.running.eq(p.enable & (self.running | stopped)),
            self.idle.eq(~self.enable & ~p.enable & ~self.running & self.quiet),
        ]
        with m.If(stopped):
            m.d.sync += base.eq(p.burst + p.round_up)

        wiring.connect(m, wiring.flipped(self.bus.write.words), wiring.flipped(self.memory.write.words))
        for name in ("write", "read"):
            inner, outer = getattr(self.bus, name), getattr(self.memory, name)
            wiring.connect(m, wiring.flipped(outer.answer), wiring.flipped(inner.answer))
            m.d.sync += getattr(self, f"{name}_error").eq(outer.answer.valid & outer.answer.payload.error)
            request = field_registers(m, outer.request.payload, name)
            m.d.comb += inner.request.ready.eq(~outer.request.valid)
            with m.If(~outer.request.valid):
                m.d.sync += [
                    outer.request.valid.eq(inner.request.valid),
                    request.address.eq(base + inner.request.payload.address),
                    request.id.eq(inner.request.payload.id),
                ]
            with m.Elif(outer.request.ready):
                m.d.sync += outer.request.valid.eq(0)
        return m
