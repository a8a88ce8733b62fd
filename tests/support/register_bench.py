"""The registers under cocotbext-axi's master. Addresses are spelled out here, since they never change."""

import logging
from itertools import count
from random import Random

import cocotb
import numpy as np
from cocotb.clock import Clock
from cocotb.triggers import ClockCycles
from cocotbext.axi import AxiLiteBus, AxiLiteMaster

from fieldlift_golden import Lifting, LiftingParameters, Picture, PixelFormat, deinterlace_frame
from fieldlift_sim import CORES, Design
from fieldlift_sim.cocotb import VideoSink, VideoSource

DESIGN = Design(CORES["deinterlacer"], LiftingParameters(max_width=32, control="axi-lite", keep="bottom"))
ID, VERSION, BUILD, CONTROL, STATUS, IRQ_ENABLE, FRAME_COUNT, UPDATE_FRAME = 0, 4, 8, 16, 20, 24, 28, 32
WIDTH, HEIGHT, MODE, THRESHOLD, KEEP_BOTTOM = 0x40, 0x44, 0x48, 0x4C, 0x54
SOF_EARLY, EOL_EARLY, BAD_SIZE = 1, 4, 16
TESTS = []


def test(function):
    TESTS.append(function.__name__)
    return cocotb.test(timeout_time=200, timeout_unit="us")(function)


def noise(width, height, seed=0):
    return Picture(
        planes=(np.random.default_rng(seed).integers(0, 256, (height, width)),), format=PixelFormat()
    )


def lifted(frame, **settings):
    return deinterlace_frame(frame, Lifting(keep="bottom", **settings))


async def start(dut, size=None):
    logging.getLogger(f"cocotb.{dut._name}.s_axi").setLevel(logging.WARNING)
    dut.aresetn.value = 0
    Clock(dut.aclk, 10, "ns").start(start_high=False)
    bus = AxiLiteMaster(AxiLiteBus.from_prefix(dut, "s_axi"), dut.aclk, dut.aresetn, reset_active_level=False)
    source, sink = VideoSource(dut, DESIGN.interface.input), VideoSink(dut, DESIGN.interface.output)
    await ClockCycles(dut.aclk, 2)
    dut.aresetn.value = 1
    if size:
        await bus.write_dwords(WIDTH, size)
        await bus.write_dword(CONTROL, 1)
    return bus, source, sink


@test
async def every_address_reads_as_documented_after_reset(dut):
    bus, *_ = await start(dut)
    words = dict(zip(count(0, 4), await bus.read_dwords(0, 64)))
    assert {address: word for address, word in words.items() if word} == {
        ID: 0x464C_A555,
        VERSION: 0x0001_0000,
        BUILD: 0x1108_0020,
        MODE: 2,
        THRESHOLD: 16,
        KEEP_BOTTOM: 1,
    }


@test
async def only_run_time_settings_and_the_interrupt_mask_keep_a_write(dut):
    bus, *_ = await start(dut)
    before = await bus.read_dwords(0, 64)
    assert (await bus.write(0, b"\xff" * 256)).resp == 0
    after = await bus.read_dwords(0, 64)
    changed = {4 * n: word for n, word in enumerate(after) if word != before[n]}
    assert changed == {CONTROL: 1, IRQ_ENABLE: 31, WIDTH: 0xFFFF, HEIGHT: 0xFFFF, MODE: 7, THRESHOLD: 255}


@test
async def a_byte_write_leaves_the_other_bytes(dut):
    bus, *_ = await start(dut)
    await bus.write_dword(WIDTH, 0x1234)
    await bus.write(WIDTH + 1, b"\x56")
    assert await bus.read_dword(WIDTH) == 0x5634
    await bus.write(WIDTH, b"\x78")
    assert await bus.read_dword(WIDTH) == 0x5678


@test
async def overlapping_accesses_survive_stalls_on_every_channel(dut):
    bus, *_ = await start(dut)
    writes, reads, random = bus.write_if, bus.read_if, Random(1)
    for channel in (writes.aw_channel, writes.w_channel, writes.b_channel, reads.ar_channel, reads.r_channel):
        channel.set_pause_generator(random.random() < 0.6 for _ in count())

    async def exercise(address, bits):
        for value in (random.getrandbits(bits) for _ in range(12)):
            await bus.write_dword(address, value)
            assert await bus.read_dword(address) == value

    for task in [cocotb.start_soon(exercise(*item)) for item in ((WIDTH, 16), (HEIGHT, 16), (THRESHOLD, 8))]:
        await task


@test
async def writes_in_mid_frame_wait_for_the_update_and_the_next_frame(dut):
    bus, source, sink = await start(dut, (16, 8))
    frames = [noise(16, 8, 0), noise(16, 8, 1), noise(10, 5, 2), noise(10, 5, 3)]
    for frame in frames:
        await source.send(frame)
    await ClockCycles(dut.aclk, 20)
    await bus.write_dwords(WIDTH, [10, 5, 3, 40])
    assert await bus.read_dword(FRAME_COUNT) == 1
    while await bus.read_dword(FRAME_COUNT) < 2:
        pass
    await bus.write_dword(CONTROL, 1)
    await bus.write_dword(THRESHOLD, 1)  # too late for this update
    assert await bus.read_dword(CONTROL) == 1
    for frame, settings in zip(frames, [{}] * 2 + [{"mode": "knee", "threshold": 40}] * 2, strict=True):
        assert await sink.receive(frame.size) == lifted(frame, **settings)
    assert await bus.read_dwords(CONTROL, 5) == [0, 0, 0, 4, 2]


@test
async def update_frame_is_right_on_every_clock_around_a_start_of_frame(dut):
    bus, source, sink = await start(dut, (4, 3))
    frame, old, firsts = noise(4, 3), {}, set()
    for delay in range(16):
        new = {"mode": "knee", "threshold": 9} if delay % 2 else {"mode": "adaptive", "threshold": 30}
        await bus.write_dwords(MODE, [2 + delay % 2, new["threshold"]])
        for _ in range(4):
            await source.send(frame)
        await ClockCycles(dut.aclk, delay + 1)
        await bus.write_dword(CONTROL, 1)
        found = [await sink.receive(frame.size) for _ in range(4)]
        first = await bus.read_dword(UPDATE_FRAME) - 4 * delay
        assert found == [lifted(frame, **old)] * first + [lifted(frame, **new)] * (4 - first)
        old = new
        firsts.add(first)
    assert len(firsts) > 1


@test
async def faults_stick_raise_the_interrupt_and_clear_one_by_one(dut):
    bus, source, sink = await start(dut)
    await source.send(noise(4, 2))  # no size is set yet
    await source.wait()
    await bus.write_dwords(WIDTH, [8, 2])
    await bus.write_dword(CONTROL, 1)
    await source.send(noise(6, 2))
    await sink.receive((8, 2))
    assert (await bus.read_dword(STATUS), dut.irq.value) == (BAD_SIZE | EOL_EARLY, 0)
    await bus.write_dword(IRQ_ENABLE, EOL_EARLY | SOF_EARLY)
    assert (await bus.read_dword(STATUS), dut.irq.value) == (BAD_SIZE | EOL_EARLY, 1)
    await bus.write_dword(STATUS, EOL_EARLY)
    assert (await bus.read_dword(STATUS), dut.irq.value) == (BAD_SIZE, 0)
