import pytest
from amaranth.sim import Simulator

from fieldlift_hdl.boards.uart import UartReceiver, UartTransmitter

BYTES = [0x00, 0xFF, 0x55, 0xAA, 0x01, 0x80]


def levels(byte, stop=1):
    return [0, *(byte >> bit & 1 for bit in range(8)), stop]


def received(clocks_a_bit, line):
    """`line` has each level with its length in bits."""
    receiver, found = UartReceiver(clocks_a_bit), []

    async def sender(ctx):
        for level, bits in [(1, 1.013), *line, (1, 12)]:
            ctx.set(receiver.rx, level)
            await ctx.delay(bits * 1e-6)

    async def watcher(ctx):
        async for *_, valid, byte in ctx.tick().sample(receiver.o.valid, receiver.o.payload):
            found.extend([byte] * valid)

    simulator = Simulator(receiver)
    simulator.add_clock(1e-6 / clocks_a_bit)
    simulator.add_testbench(sender)
    simulator.add_testbench(watcher, background=True)
    simulator.run()
    return found


@pytest.mark.parametrize("clocks_a_bit", [12, 25])
@pytest.mark.parametrize("length", [0.97, 1.03])
def test_bytes_back_to_back_arrive_though_the_baud_rate_is_three_percent_off(clocks_a_bit, length):
    assert received(clocks_a_bit, [(level, length) for byte in BYTES for level in levels(byte)]) == BYTES


def test_a_glitch_and_a_byte_without_its_stop_bit_give_nothing():
    bad = [(0, 0.2), (1, 2), *((level, 1) for level in levels(0x33, stop=0)[:-1]), (0, 0.8), (1, 2)]
    assert received(12, [*bad, *((level, 1) for level in levels(0x44))]) == [0x44]


def test_each_bit_that_is_sent_lasts_its_clocks():
    transmitter, line = UartTransmitter(12), []

    async def bench(ctx):
        ctx.set(transmitter.i.valid, 1)
        for byte in BYTES:
            ctx.set(transmitter.i.payload, byte)
            for _ in range(120):
                await ctx.tick()
                line.append(ctx.get(transmitter.tx))

    simulator = Simulator(transmitter)
    simulator.add_clock(1e-6)
    simulator.add_testbench(bench)
    simulator.run()
    assert line == [level for byte in BYTES for level in levels(byte) for _ in range(12)]
