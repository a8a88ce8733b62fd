"""Times the commands and the `rtl` engine beside an earlier commit and FFmpeg, and rewrites the table.

    python benchmarks/speed.py [ROW ...] [--against COMMIT] [--repeats N]

lifting  `deinterlace` and `reinterlace` in the model, on 100 frames of 1080i, beside bwdif on one thread.
rtl      `deinterlace --engine rtl` on the same frames.
mc       `convert` with its default deinterlacer, on 50 of them.
clocks   The four-lane `mc-deinterlacer` in the `rtl` engine. Its first run compiles for some minutes.

The frames are the 1080i clip in FIELDLIFT_CLIPS, looped, as 8-bit 4:2:0 in a Y4M file.
"""

import argparse
import filecmp
import shutil
import subprocess
import sys
import tempfile
from dataclasses import replace
from pathlib import Path

from conversion import ffmpeg
from lifting import bwdif, fastest
from measure import FIELDLIFT, clip_folder, measure, verdict
from results_page import write_row

HEADER = (
    "| what | elapsed, s | CPU, s | beside | its elapsed | its CPU | ratio, elapsed | ratio, CPU |\n"
    "|---|--:|--:|---|--:|--:|--:|--:|\n"
)
TARGETS = {
    "`deinterlace`": 1.5,
    "`reinterlace`": 1.5,
    "`deinterlace --engine rtl`": 1 / 3,
    "`convert`": 1 / 2,
    "`mc-deinterlacer`, a million clocks": 1 / 3,
}
"""The largest ratio of elapsed times."""
PACKAGES = ("golden", "hdl", "sim", "host")

# It uses only what every release has.
CLOCKS = """
import sys, time
from fieldlift import open_video
from fieldlift_golden import Field, Picture, PixelFormat, split_fields
from fieldlift_golden.converter import Deinterlacing
from fieldlift_sim import CORES, Design, Simulator

core, format = CORES["mc-deinterlacer"], PixelFormat(layout="yuv422")
design = Design(core, core.parameters(format="yuv422", lanes=4))
with open_video(sys.argv[1], frames=2) as video:
    frames = [(y[:480, :720], u[:480, :360], v[:480, :360]) for y, u, v in (f.picture.planes for f in video)]
fields = list(split_fields((Picture(planes=planes, format=format) for planes in frames), Field.TOP))
list(Simulator(design).run(fields[:2], Deinterlacing()))
simulator, wall, cpu = Simulator(design), time.perf_counter(), time.process_time()
list(simulator.run(fields, Deinterlacing()))
millions = (simulator.statistics.clocks + simulator.statistics.delay) / 1e6
print((time.perf_counter() - wall) / millions, (time.process_time() - cpu) / millions)
"""


class Rows:
    """Each yields its name, our best run, its peer's name and the peer's best run."""

    def __init__(self, folder, commit, repeats):
        self._folder, self._commit, self._repeats = folder, commit, repeats
        (clip,) = sorted(clip_folder().glob("interlaced/*1080i*"))[:1]
        self._source = folder / "source.y4m"
        looped = "format=yuv420p,loop=-1:50,setpts=N/25/TB,setfield=tff"
        measure(*ffmpeg(clip, self._source, looped, "-r", "25", "-frames:v", "100"))

    def lifting(self):
        peer, lifted, back = (self._folder / f"{name}.y4m" for name in ("peer", "lifted", "back"))
        commands = {
            "`bwdif=0`": (bwdif(self._source, peer), peer),
            "`deinterlace`": ((*FIELDLIFT, "deinterlace", self._source, lifted), lifted),
            "`reinterlace`": ((*FIELDLIFT, "reinterlace", lifted, back), back),
        }
        (name, base), *ours = fastest(commands, self._repeats).items()
        yield from ((*run, name, base) for run in ours)

    def rtl(self):
        runs, files = self._both("deinterlace", "--engine", "rtl")
        if not filecmp.cmp(*files, shallow=False):
            sys.exit("The two commits lift to different files.")
        yield "`deinterlace --engine rtl`", runs[0], self._commit, runs[1]

    def mc(self):
        runs, _ = self._both("convert", "--frames", 50)
        yield "`convert`", runs[0], self._commit, runs[1]

    def clocks(self):
        runs = []
        for prefix in ((), self._earlier()):
            run = measure(*prefix, sys.executable, "-c", CLOCKS, self._source)
            wall, cpu = map(float, run.output.split())
            runs.append(replace(run, wall=wall, cpu=cpu))
        yield "`mc-deinterlacer`, a million clocks", runs[0], self._commit, runs[1]

    def _both(self, command, *flags):
        files, commands = [self._folder / f"{name}.y4m" for name in ("now", "before")], {}
        for prefix, file in zip(((), self._earlier()), files, strict=True):
            commands[file] = (*prefix, *FIELDLIFT, command, self._source, file, *flags), file
            measure(*commands[file][0], "--frames", 2, "--force")  # compiles
        return list(fastest(commands, self._repeats).values()), files

    def _earlier(self):
        """The words that make a command run on the earlier commit."""
        tree = self._folder / "earlier"
        if not tree.exists():
            archive = ["git", "archive", "-o", f"{tree}.tar", "--end-of-options", self._commit, *PACKAGES]
            subprocess.run(archive, cwd=Path(__file__).parent.parent, check=True)
            shutil.unpack_archive(f"{tree}.tar", tree)
        return "env", "PYTHONPATH=" + ":".join(str(tree / package) for package in PACKAGES)


def main():
    names = ("lifting", "rtl", "mc", "clocks")
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("rows", nargs="*", metavar="ROW")
    parser.add_argument("--against", default="4ac2293", metavar="COMMIT", help="default: the first release")
    parser.add_argument("--repeats", type=int, default=3, help="each time is the best of this many")
    args = parser.parse_args()
    if unknown := set(args.rows) - set(names):
        parser.error(f"there is no row named {unknown.pop()}")
    results = []
    with tempfile.TemporaryDirectory() as folder:
        rows = Rows(Path(folder), args.against, args.repeats)
        for what, ours, peer, theirs in (row for name in args.rows or names for row in getattr(rows, name)()):
            times = [f"{run.wall:.2f} | {run.cpu:.2f}" for run in (ours, theirs)]
            ratios = f"{ours.wall / theirs.wall:.2f} | {ours.cpu / theirs.cpu:.2f}"
            line = f"| {what} | {times[0]} | {peer} | {times[1]} | {ratios} |"
            write_row("speed", HEADER, line, (f"| {each} |" for each in TARGETS))
            results.append(
                verdict(f"{line} target {TARGETS[what]:.2f}", ours.wall <= TARGETS[what] * theirs.wall)
            )
    return 0 if all(results) else 1


if __name__ == "__main__":
    sys.exit(main())
