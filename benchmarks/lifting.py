"""`deinterlace` and `reinterlace`, Y4M file to Y4M file, beside FFmpeg's bwdif on one thread; and memory.

python benchmarks/lifting.py [--engine golden|rtl] [--mode M] [--clip FILE] [--frames N] [--repeats N]
"""

import argparse
import filecmp
import shutil
import subprocess
import sys
import tempfile
from itertools import cycle, islice
from pathlib import Path

from measure import FIELDLIFT, measure, panning_texture, verdict, write_clip

from fieldlift import open_video
from fieldlift_golden import Mode, Size
from fieldlift_golden.machine import usable_cores

TIME_LIMITS = {"golden": 1.5, "rtl": 20}
MOTION_TIME_LIMITS = {"deinterlace": 10, "reinterlace": 3}
MEMORY_LIMIT, GROWTH_LIMIT, LONGER = 400, 1.1, 10
ONE_THREAD = ("-threads", 1)


def source_frames(clip, count):
    if clip is None:
        return panning_texture(Size(1920, 1080), count)
    with open_video(clip, frames=count) as video:
        return islice(cycle(list(video.pictures())), count)


def bwdif(source, output):
    threads = ("-filter_threads", 1, *ONE_THREAD)
    filtering = ("-vf", "bwdif=0", *ONE_THREAD, "-strict", -1)
    return ("ffmpeg", "-v", "error", *threads, "-i", source, *filtering, output)


def fastest(commands, repeats):
    """The best run of each command. They take turns, so that a busy moment slows them alike."""
    runs = {name: [] for name in commands}
    for _ in range(repeats):
        for name, (command, output) in commands.items():
            output.unlink(missing_ok=True)
            runs[name].append(measure(*command))
    return {name: min(found, key=lambda run: run.wall) for name, found in runs.items()}


def peak_of_long_clip(command, source, flags):
    """`source` again and again through a pipe, which spares the disk ten gigabytes."""
    with subprocess.Popen(["cat", *[source] * LONGER], stdout=subprocess.PIPE) as long:
        return measure(
            *FIELDLIFT, command, "-", "-", *flags, stdin=long.stdout, stdout=subprocess.DEVNULL
        ).peak


def run_engine(source, engine, args):
    peer, lifted, back = (source.with_name(f"{name}.y4m") for name in ("peer", "lifted", "back"))
    flags = ("--engine", engine)
    steps = {
        "deinterlace": (source, lifted, (*flags, "--mode", args.mode)),
        "reinterlace": (lifted, back, flags),
    }
    commands = {"bwdif": (bwdif(source, peer), peer)}
    for name, (read, written, options) in steps.items():
        commands[name] = ((*FIELDLIFT, name, read, written, *options), written)
        measure(*commands[name][0], "--frames", 1, "--force")  # compiles the Verilog
    runs = fastest(commands, args.repeats)
    base = runs["bwdif"]
    print(f"{'ffmpeg bwdif=0':<20}{base}")
    results = []
    for name, (read, _, options) in steps.items():
        run, limit = runs[name], TIME_LIMITS[engine]
        if (args.mode, engine) == (Mode.MOTION, "golden"):
            limit = MOTION_TIME_LIMITS[name]
        ratios = (
            f"{run.wall / base.wall:.1f} times bwdif ({run.cpu / base.cpu:.1f} in CPU time), limit {limit}"
        )
        results.append(verdict(f"{f'{engine} {name}':<20}{run}  {ratios}", run.wall <= limit * base.wall))
        peak = peak_of_long_clip(name, read, options)
        text = f"{'':<22}{peak:.0f} MB for {LONGER * args.frames} frames, limit {MEMORY_LIMIT} and no growth"
        results.append(verdict(text, max(peak, run.peak) < MEMORY_LIMIT and peak < GROWTH_LIMIT * run.peak))
    return [*results, verdict(f"{engine} round trip", filecmp.cmp(source, back, shallow=False))]


def main():
    parser = argparse.ArgumentParser(
        description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter
    )
    parser.add_argument("--engine", choices=TIME_LIMITS, help="only this one")
    parser.add_argument("--mode", type=Mode, default=Mode.ADAPTIVE)
    parser.add_argument("--clip", type=Path, help="time this video, looped, in place of a generated one")
    parser.add_argument("--frames", type=int, default=100)
    parser.add_argument("--repeats", type=int, default=3, help="each time is the best of this many")
    args = parser.parse_args()
    if not shutil.which("ffmpeg"):
        parser.error("the peer is the ffmpeg program. Install it.")
    with tempfile.TemporaryDirectory() as folder:
        source = write_clip(Path(folder, "source.y4m"), source_frames(args.clip, args.frames))
        with open_video(source) as video:
            info = video.info
        print(f"{args.frames} frames of {info.size} {info.format}, {args.mode}, {usable_cores()} cores")
        engines = [args.engine] if args.engine else TIME_LIMITS
        results = [result for engine in engines for result in run_engine(source, engine, args)]
    return 0 if all(results) else 1


if __name__ == "__main__":
    sys.exit(main())
