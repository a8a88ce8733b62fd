"""Your own cocotb bench, with fieldlift's drivers and model. `python bench.py` runs it in ./build."""

import subprocess
import sys

import cocotb
import numpy as np
from cocotb.clock import Clock
from cocotb.triggers import ClockCycles
from cocotb_tools.check_results import get_results
from cocotb_tools.runner import get_runner
from cocotbext.axi import AxiLiteBus, AxiLiteMaster

from fieldlift_golden import Lifting, Picture, PixelFormat, deinterlace
from fieldlift_hdl import BeatFormat
from fieldlift_sim.cocotb import Scoreboard, VideoSink, VideoSource

# From the data sheet.
CONTROL, STATUS, WIDTH, HEIGHT, MODE, THRESHOLD = 0x10, 0x14, 0x40, 0x44, 0x48, 0x4C
KNEE = 3


@cocotb.test(timeout_time=100, timeout_unit="us")
async def lifted_frames_equal_the_model(dut):
    dut.aresetn.value = 0
    Clock(dut.aclk, 10, "ns").start(start_high=False)
    cpu = AxiLiteMaster(AxiLiteBus.from_prefix(dut, "s_axi"), dut.aclk, dut.aresetn, reset_active_level=False)
    source = VideoSource(dut, BeatFormat(bits=8), stall=0.2)
    sink = VideoSink(dut, BeatFormat(bits=10), stall=0.2)
    await ClockCycles(dut.aclk, 2)
    dut.aresetn.value = 1

    for register, value in {WIDTH: 24, HEIGHT: 8, MODE: KNEE, THRESHOLD: 6, CONTROL: 1}.items():
        await cpu.write_dword(register, value)

    samples = np.random.default_rng(0).integers(0, 256, (2, 8, 24))
    frames = [Picture(planes=(luma,), format=PixelFormat(bits=8)) for luma in samples]
    scoreboard = Scoreboard(deinterlace(frames, Lifting(mode="knee", threshold=6, keep="top")))
    for frame in frames:
        await source.send(frame)
    for frame in frames:
        scoreboard.check(await sink.receive(frame.size))
    scoreboard.finish()
    assert await cpu.read_dword(STATUS) == 0


def main():
    generate = "generate deinterlacer --control axi-lite --max-width 720 --force -o build"
    subprocess.run([sys.executable, "-m", "fieldlift", *generate.split()], check=True)
    runner, top = get_runner("icarus"), "fieldlift_deinterlacer"
    runner.build(sources=[f"build/{top}.v"], hdl_toplevel=top, build_dir="build", timescale=("1ns", "1ps"))
    _, failures = get_results(runner.test(test_module="bench", hdl_toplevel=top))
    sys.exit(failures)


if __name__ == "__main__":
    main()
