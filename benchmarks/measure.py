"""What the benchmarks share: the cost of a command, a generated clip, and verdicts against targets."""

import json
import os
import subprocess
import sys
import tempfile
from dataclasses import dataclass
from itertools import chain
from pathlib import Path

import numpy as np

from fieldlift import Scan, VideoInfo, create_video
from fieldlift_golden import Picture, PixelFormat

FIELDLIFT = (sys.executable, "-m", "fieldlift")

# Linux counts a parent's memory in its child's peak, so a small process starts the command and measures it.
_STOPWATCH = """
import os, sys, time
start = time.perf_counter()
_, status, usage = os.wait4(os.posix_spawnp(sys.argv[2], sys.argv[2:], os.environ), 0)
with open(sys.argv[1], "w") as file:
    print(time.perf_counter() - start, usage.ru_utime + usage.ru_stime, usage.ru_maxrss, file=file)
sys.exit(os.waitstatus_to_exitcode(status))
"""


@dataclass(frozen=True, kw_only=True)
class Run:
    """A finished command: wall and CPU seconds, the peak megabytes of its largest process, and its output."""

    wall: float
    cpu: float
    peak: float
    output: str

    @property
    def figures(self):
        return json.loads(self.output)

    def __str__(self):
        return f"{self.wall:6.2f} s {self.cpu:6.2f} s CPU {self.peak:5.0f} MB"


def measure(*command, statuses=(0,), **streams):
    """Runs a command, start-up included. Ends the benchmark if its status is not one of `statuses`."""
    command = [str(word) for word in command]
    streams = {"stdin": subprocess.DEVNULL, "stdout": subprocess.PIPE} | streams
    with tempfile.NamedTemporaryFile("r") as costs:
        stopwatch = [sys.executable, "-S", "-c", _STOPWATCH, costs.name]
        done = subprocess.run([*stopwatch, *command], stderr=subprocess.PIPE, text=True, **streams)
        if done.returncode not in statuses or not (numbers := costs.read().split()):
            sys.exit(f"{' '.join(command)} failed:\n{done.stderr}")
    wall, cpu, peak = map(float, numbers)
    unit = 1 if sys.platform == "darwin" else 1024
    return Run(wall=wall, cpu=cpu, peak=peak * unit / 1e6, output=done.stdout or "")


def fieldlift(*arguments, statuses=(0,)):
    """Runs one of our commands with --json, so that its run has `figures`."""
    return measure(*FIELDLIFT, *arguments, "--json", statuses=statuses)


def verdict(text, met):
    print(f"{text}  {'ok' if met else 'MISSED'}", flush=True)
    return met


def clip_folder():
    """The folder of real video, with interlaced/ and progressive/ in it."""
    if not (name := os.environ.get("FIELDLIFT_CLIPS")):
        sys.exit("Set FIELDLIFT_CLIPS to a folder of clips with interlaced/ and progressive/ in it.")
    return Path(name)


def panning_texture(size, count):
    """Woven 4:2:0 frames of a grainy texture that moves three samples a field. Lossless, about 5 bpp."""
    random, format = np.random.default_rng(0), PixelFormat(layout="yuv420")
    textures = []
    for width, height in format.layout.plane_sizes(size):
        coarse = random.normal(128, 20, (height // 8 + 1, width // 8 + 1)).repeat(8, 0).repeat(8, 1)
        textures.append(coarse[:height, :width].astype(np.int16))
    for number in range(count):
        planes = []
        for texture in textures:
            plane = np.roll(texture, 6 * number, axis=1)
            plane[1::2] = np.roll(plane[1::2], 3, axis=1)
            planes.append((plane + random.integers(-2, 3, plane.shape, np.int16)).clip(0, 255))
        yield Picture(planes=tuple(planes), format=format)


def write_clip(path, frames, scan=Scan.TFF):
    first = next(frames := iter(frames))
    with create_video(path, VideoInfo(size=first.size, format=first.format, scan=scan), force=True) as video:
        for frame in chain([first], frames):
            video.write(frame)
    return path
