"""Scores the retimers and the scaler beside FFmpeg, and rewrites their tables in docs/results.md.

    python benchmarks/conversion.py [CLIPS]

CLIPS is a folder of progressive video, by default $FIELDLIFT_CLIPS/progressive. Both sides run as commands
on the same Y4M files, so times include starting up.
"""

import argparse
import os
import subprocess
import tempfile
from collections import defaultdict
from collections.abc import Sequence
from fractions import Fraction
from itertools import product
from pathlib import Path
from statistics import mean

from measure import FIELDLIFT, clip_folder, measure, verdict
from results_page import write_table

from fieldlift import open_video
from fieldlift_golden import Size, psnr
from fieldlift_golden.machine import usable_cores
from fieldlift_golden.pictures import Plane

FRAMES = 12
MINTERPOLATE = {
    "`minterpolate`": "minterpolate=fps=50",
    "`minterpolate`, `aobmc` and `vsbmc`": "minterpolate=fps=50:mc_mode=aobmc:me_mode=bidir:vsbmc=1",
}
RATIOS = (Fraction(2, 3), Fraction(1, 2), Fraction(1, 3))


def ffmpeg(source: Path, target: Path, filters: str, *flags: str) -> list[str]:
    return ["ffmpeg", "-v", "error", "-y", "-i", str(source), "-vf", filters, *flags, str(target)]


def convert(source: Path, target: Path, *flags: str) -> list[str]:
    common = ["--force", "--field-order", "progressive"]
    return [*FIELDLIFT, "convert", str(source), str(target), *common, *flags]


def lumas(video: Path) -> list[Plane]:
    with open_video(str(video)) as reader:
        return [picture.planes[0] for picture in reader.pictures()]


def score(source: Path, result: Path, stride: int) -> float:
    """Mean luma PSNR of every frame, or of every odd one, but for the source's first and last two."""
    true, made = lumas(source), lumas(result)
    return mean(psnr(true[n], made[n]) for n in range(1 + stride, len(true) - 2, stride))


def excerpt(clip: Path, folder: Path, frames: int | None = FRAMES) -> Path:
    """The clip, or its start, as 8-bit 4:2:0 at 50 frames a second."""
    source, length = folder / "source.y4m", ["-frames:v", str(frames)] if frames else []
    # Unless told to pass frames through, FFmpeg repeats the first of a stream that has no timestamps.
    filters = "settb=1/50,setpts=N,fps=50:eof_action=pass,format=yuv420p,setfield=prog"
    measure(*ffmpeg(clip, source, filters, "-fps_mode", "passthrough", *length))
    return source


def doublers(source: Path, result: Path) -> dict[str, list[str]]:
    """Commands that rebuild `source` from its even frames."""
    half = source.with_name("half.y4m")
    measure(*ffmpeg(source, half, "framestep=2"))
    ours = {
        f"`--retimer {name}`": convert(half, result, "--fps", "50", "--retimer", name)
        for name in ("mc", "blend", "repeat")
    }
    # minterpolate holds back its last frames. One more lets it give all that are scored.
    padded = "tpad=stop=1:stop_mode=clone"
    return ours | {name: ffmpeg(half, result, f"{padded},{spec}") for name, spec in MINTERPOLATE.items()}


def doubling(clips: list[Path], folder: Path) -> list[list[str]]:
    result, scores = folder / "result.y4m", defaultdict(list)
    for clip in clips:
        source = excerpt(clip, folder)
        for name, command in doublers(source, result).items():
            measure(*command)
            scores[name].append(score(source, result, 2))
    return [heading("dB", clips, "mean"), *([name, *decibels(row)] for name, row in scores.items())]


def doubling_time(clips: list[Path], folder: Path) -> list[list[str]]:
    mc, peer = "`--retimer mc`", "`minterpolate`"
    result, lengths, runs = folder / "result.y4m", [], defaultdict(list)
    measure(*doublers(excerpt(clips[0], folder, 4), result)[mc])  # Numba compiles once, into its cache
    for clip in clips:
        source = excerpt(clip, folder, None)
        lengths.append(len(lumas(source)))
        commands = doublers(source, result)
        for name in (mc, peer):
            runs[name].append(measure(*commands[name]))
    rows = [heading("seconds", clips, "all"), ["frames out", *map(str, (*lengths, sum(lengths)))]]
    for clock, label in (("wall", "elapsed"), ("cpu", "CPU")):
        for name, done in runs.items():
            seconds = [getattr(run, clock) for run in done]
            rows.append([f"{name}, {label}", *(f"{value:.1f}" for value in (*seconds, sum(seconds)))])
    ours, theirs = (sum(run.cpu for run in runs[name]) for name in (mc, peer))
    verdict(f"mc takes {ours / theirs:.2f} of minterpolate's CPU time", ours < theirs)
    return rows


def scaling(clips: list[Path], folder: Path) -> list[list[str]]:
    small, result = folder / "small.y4m", folder / "result.y4m"
    scalers = {
        "`--size`": lambda old, new, size: convert(old, new, "--size", str(size)),
        "Lanczos": lambda old, new, size: ffmpeg(old, new, f"scale={size}:flags=lanczos+accurate_rnd"),
    }
    scores = defaultdict(list)
    for clip in clips:
        source = excerpt(clip, folder)
        size = Size(*lumas(source)[0].shape[::-1])
        for ratio, (name, command) in product(RATIOS, scalers.items()):
            measure(*command(source, small, Size(*(2 * round(side * ratio / 2) for side in size))))
            measure(*command(small, result, size))
            scores[f"{ratio}, {name}"].append(score(source, result, 1))
    return [heading("dB", clips, "mean"), *([name, *decibels(row)] for name, row in scores.items())]


def heading(unit: str, clips: list[Path], summary: str) -> list[str]:
    return [unit, *(clip.stem.split("_")[0] for clip in clips), summary]


def decibels(scores: Sequence[float]) -> list[str]:
    return [f"{value:.2f}" for value in (*scores, mean(scores))]


def publish(name: str, rows: list[list[str]]) -> None:
    version = subprocess.run(["ffmpeg", "-version"], capture_output=True, text=True).stdout.split()[2]
    lines = [f"| {' | '.join(row)} |" for row in (rows[0], ["---"] * len(rows[0]), *rows[1:])]
    cores = f"{usable_cores()} of {os.cpu_count()} cores"
    machine = f", {cores}, load average {os.getloadavg()[1]:.1f}" if "time" in name else ""
    table = "\n".join([*lines, "", f"FFmpeg {version.split('-')[0]}{machine}."])
    print(table, end="\n\n")
    write_table(name, table + "\n")


def main() -> None:
    tables = {"doubling": doubling, "doubling-time": doubling_time, "scaling": scaling}
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("clips", nargs="?", type=Path, metavar="CLIPS")
    parser.add_argument("--only", choices=list(tables))
    args = parser.parse_args()
    clips = args.clips or clip_folder() / "progressive"
    if not clips.is_dir() or not any(clips.iterdir()):
        parser.error(f"{clips} holds no clips. Name a folder of progressive video, or set FIELDLIFT_CLIPS")
    with tempfile.TemporaryDirectory() as scratch:
        for name, table in tables.items():
            if args.only in (None, name):
                publish(name, table(sorted(clips.iterdir()), Path(scratch)))


if __name__ == "__main__":
    main()
