"""An asynchronous serial port: eight data bits, no parity, one stop bit."""

from typing import Any

from amaranth import Cat, Module, Signal
from amaranth.lib import stream, wiring
from amaranth.lib.cdc import FFSynchronizer
from amaranth.lib.wiring import In, Out

FEWEST_CLOCKS_A_BIT = 4


class UartReceiver(wiring.Component):
    """`o` offers each byte for one clock. A byte without its stop bit is dropped."""

    def __init__(self, clocks_a_bit: int) -> None:
        self._clocks_a_bit = clocks_a_bit
        super().__init__({"rx": In(1, init=1), "o": Out(stream.Signature(8, always_ready=True))})

    def elaborate(self, platform: Any) -> Module:
        m = Module()
        level = Signal()
        m.submodules.synchroniser = FFSynchronizer(self.rx, level, init=1)
        wait, bits_left = Signal(range(self._clocks_a_bit)), Signal(range(11))
        m.d.sync += self.o.valid.eq(0)
        with m.If(bits_left == 0):
            with m.If(~level):
                m.d.sync += [bits_left.eq(10), wait.eq((self._clocks_a_bit - 1) // 2 - 1)]
        with m.Elif(wait != 0):
            m.d.sync += wait.eq(wait - 1)
        with m.Else():
            m.d.sync += [bits_left.eq(bits_left - 1), wait.eq(self._clocks_a_bit - 1)]
            with m.If((bits_left == 10) & level):  # only a glitch
                m.d.sync += bits_left.eq(0)
            with m.Elif(bits_left == 1):
                m.d.sync += self.o.valid.eq(level)
            with m.Else():
                m.d.sync += self.o.payload.eq(Cat(self.o.payload[1:], level))
        return m


class UartTransmitter(wiring.Component):
    def __init__(self, clocks_a_bit: int) -> None:
        self._clocks_a_bit = clocks_a_bit
        super().__init__({"i": In(stream.Signature(8)), "tx": Out(1, init=1)})

    def elaborate(self, platform: Any) -> Module:
        m = Module()
        wait, bits_left, rest = Signal(range(self._clocks_a_bit)), Signal(range(10)), Signal(8)
        m.d.comb += self.i.ready.eq((wait == 0) & (bits_left == 0))
        with m.If(wait != 0):
            m.d.sync += wait.eq(wait - 1)
        with m.Elif(bits_left != 0):
            m.d.sync += [Cat(self.tx, rest).eq(Cat(rest, 1)), bits_left.eq(bits_left - 1)]
            m.d.sync += wait.eq(self._clocks_a_bit - 1)
        with m.Elif(self.i.valid):
            m.d.sync += [self.tx.eq(0), rest.eq(self.i.payload), bits_left.eq(9)]
            m.d.sync += wait.eq(self._clocks_a_bit - 1)
        return m
