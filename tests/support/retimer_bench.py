"""cocotb tests of the retimer between three unrelated clocks."""

from fractions import Fraction

import cocotb
import numpy as np
from cocotb.clock import Clock
from cocotb.triggers import Timer, with_timeout

from fieldlift_golden import Picture, PixelFormat, Size
from fieldlift_golden.converter import RetimerParameters, Retiming, retime
from fieldlift_sim import CORES, Design
from fieldlift_sim.cocotb import VideoSink, VideoSource

SIZE, COUNT, RISE = Size(16, 6), 12, 64
DESIGN = Design(CORES["retimer"], RetimerParameters(bits=10, size=SIZE, store="bram", separate_clocks=True))
TESTS = (
    "by_the_rates",
    "faster_sink_blends",
    "slower_sink_blends",
    "faster_sink_repeats",
    "slower_sink_drops",
)

# Frame n is one texture plus n · RISE, so any part of an output tells which instant it shows.
TEXTURE = np.random.default_rng(0).integers(0, 256, SIZE[::-1])
FRAMES = [Picture(planes=(TEXTURE + n * RISE,), format=PixelFormat(bits=10)) for n in range(COUNT)]
SOURCE_PERIOD_NS = 4000


async def start(dut, output_clock_ns, **settings):
    periods = {"": 9, "s_axis_video_": 26, "m_axis_video_": output_clock_ns}
    for name, value in {"source_rate": 5, "target_rate": 6, "last_frame": 0, **settings}.items():
        dut[f"cfg_{name}"].value = value
    dut.status_clear.value = 0
    for prefix, period in periods.items():
        dut[f"{prefix}aresetn"].value = 0
        Clock(dut[f"{prefix}aclk"], period, "ns", period_high=4).start(start_high=False)
    beat = DESIGN.interface.input
    source = VideoSource(dut, beat, clock=dut.s_axis_video_aclk, resetn=dut.s_axis_video_aresetn)
    sink = VideoSink(dut, beat, clock=dut.m_axis_video_aclk, resetn=dut.m_axis_video_aresetn)
    for prefix in periods:
        await Timer(170, "ns")
        dut[f"{prefix}aresetn"].value = 1
    return source, sink


@cocotb.test()
async def by_the_rates(dut):
    source, sink = await start(dut, 7, method=1, free_running=0)
    settings = Retiming(source_rate=Fraction(5), target_rate=Fraction(6), method="blend")
    for frame in FRAMES[:4]:
        await source.send(frame)
    for due in list(retime(FRAMES, settings))[:4]:
        assert await with_timeout(sink.receive(SIZE), 50, "us") == due


async def free_run(dut, output_clock_ns, method):
    """The instant that each output shows, in source frames. The source keeps its own time throughout."""
    source, sink = await start(dut, output_clock_ns, method=method, free_running=1)
    instants = []

    async def watch():
        while True:
            rise = (await sink.receive(SIZE)).planes[0] - TEXTURE
            assert rise.min() == rise.max(), "the picture is torn"
            instants.append(rise[0, 0] / RISE)

    cocotb.start_soon(watch())
    for frame in FRAMES:
        await source.send(frame)
        await Timer(SOURCE_PERIOD_NS, "ns")
        assert source.axis.idle(), "the source was held up"
    return np.array(instants)


async def blends_evenly(dut, output_clock_ns):
    instants = await free_run(dut, output_clock_ns, method=1)
    steps = np.diff(instants[instants > 0])[1:]
    due = output_clock_ns * TEXTURE.size / SOURCE_PERIOD_NS
    assert len(steps) >= 3 and np.abs(steps - due).max() < 0.06, (steps, due)


@cocotb.test()
async def faster_sink_blends(dut):
    await blends_evenly(dut, 34)


@cocotb.test()
async def slower_sink_blends(dut):
    await blends_evenly(dut, 67)


@cocotb.test()
async def faster_sink_repeats(dut):
    assert set(np.diff(await free_run(dut, 29, method=0))) == {0, 1}


@cocotb.test()
async def slower_sink_drops(dut):
    assert set(np.diff(await free_run(dut, 67, method=0))) == {1, 2}
