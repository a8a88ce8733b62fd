"""Scores the retimers and the scaler beside FFmpeg, and rewrites the tables in docs/convert.md.

    python benchmarks/conversion.py [CLIPS]

CLIPS is a folder of progressive video, by default $FIELDLIFT_CLIPS/progressive. Both sides run as commands
on the same Y4M files, so times include starting up.
"""

import argparse
import os
import re
import resource
import subprocess
import sys
import tempfile
import time
from collections.abc import Sequence
from fractions import Fraction
from pathlib import Path
from statistics import mean

from fieldlift import open_video
from fieldlift_golden import Size, psnr
from fieldlift_golden.pictures import Plane

PAGE = Path(__file__).parent.parent / "docs" / "convert.md"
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
    return [sys.executable, "-m", "fieldlift", "convert", str(source), str(target), *common, *flags]


def run(command: Sequence[str]) -> tuple[float, float]:
    """Runs a command, and gives its CPU and wall-clock seconds."""
    before, start = resource.getrusage(resource.RUSAGE_CHILDREN), time.perf_counter()
    done = subprocess.run(command, capture_output=True, text=True)
    wall, after = time.perf_counter() - start, resource.getrusage(resource.RUSAGE_CHILDREN)
    if done.returncode:
        sys.exit(f"{' '.join(command)} failed: {done.stderr}")
    return after.ru_utime + after.ru_stime - before.ru_utime - before.ru_stime, wall


def lumas(video: Path) -> list[Plane]:
    with open_video(str(video)) as reader:
        return [picture.planes[0] for picture in reader.pictures()]


def score(source: Path, result: Path, stride: int) -> float:
    """Mean luma PSNR of every frame, or of every odd one, but for the source's first and last two."""
    true, made = lumas(source), lumas(result)
    return mean(psnr(true[n], made[n]) for n in range(1 + stride, len(true) - 2, stride))


def doubling(sources: list[Path], folder: Path) -> list[list[str]]:
    half, result = folder / "half.y4m", folder / "result.y4m"
    commands = {
        f"`--retimer {name}`": convert(half, result, "--fps", "50", "--retimer", name)
        for name in ("mc", "blend", "repeat")
    }
    # minterpolate holds back its last frames. One more lets it give all that are scored.
    commands |= {
        name: ffmpeg(half, result, f"tpad=stop=1:stop_mode=clone,{spec}") for name, spec in MINTERPOLATE.items()
    }
    results: dict[str, list[tuple[float, float, float]]] = {name: [] for name in commands}
    for source in sources:
        run(ffmpeg(source, half, "framestep=2"))
        if source is sources[0]:
            run(next(iter(commands.values())))  # Numba compiles once, into its cache
        for name, command in commands.items():
            seconds = run(command)
            results[name].append((score(source, result, 2), *seconds))
    rows = [["dB", *(source.stem for source in sources), "mean", "CPU s", "wall s"]]
    for name, figures in results.items():
        scores, cpu, wall = zip(*figures, strict=True)
        rows.append([name, *decibels(scores), f"{sum(cpu):.1f}", f"{sum(wall):.1f}"])
    return rows


def scaling(sources: list[Path], folder: Path) -> list[list[str]]:
    small, result = folder / "small.y4m", folder / "result.y4m"
    scalers = {
        "`--size`": lambda old, new, size: convert(old, new, "--size", str(size)),
        "Lanczos": lambda old, new, size: ffmpeg(old, new, f"scale={size}:flags=lanczos+accurate_rnd"),
    }
    rows = [["dB", *(source.stem for source in sources), "mean"]]
    for ratio in RATIOS:
        for name, command in scalers.items():
            scores = []
            for source in sources:
                size = Size(*lumas(source)[0].shape[::-1])
                run(command(source, small, Size(*(2 * round(side * ratio / 2) for side in size))))
                run(command(small, result, size))
                scores.append(score(source, result, 1))
            rows.append([f"{ratio}, {name}", *decibels(scores)])
    return rows


def decibels(scores: Sequence[float]) -> list[str]:
    return [f"{value:.2f}" for value in (*scores, mean(scores))]


def publish(name: str, rows: list[list[str]]) -> None:
    version = subprocess.run(["ffmpeg", "-version"], capture_output=True, text=True).stdout.split()[2]
    lines = [f"| {' | '.join(row)} |" for row in (rows[0], ["---"] * len(rows[0]), *rows[1:])]
    table = "\n".join([*lines, "", f"FFmpeg {version.split('-')[0]}, {os.cpu_count()} cores."])
    print(table, end="\n\n")
    place = re.compile(rf"(?<=<!-- {name} -->\n).*?(?=<!-- end -->)", re.DOTALL)
    PAGE.write_text(place.sub(lambda _: table + "\n", PAGE.read_text()))


def main() -> None:
    tables = {"doubling": doubling, "scaling": scaling}
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("clips", nargs="?", type=Path, metavar="CLIPS")
    parser.add_argument("--only", choices=list(tables))
    args = parser.parse_args()
    clips = args.clips or Path(os.environ.get("FIELDLIFT_CLIPS", ""), "progressive")
    if not clips.is_dir() or not any(clips.iterdir()):
        parser.error(f"{clips} holds no clips. Name a folder of progressive video, or set FIELDLIFT_CLIPS")
    with tempfile.TemporaryDirectory() as scratch:
        folder, sources = Path(scratch), []
        (folder / "sources").mkdir()
        for clip in sorted(clips.iterdir()):
            sources.append(folder / "sources" / f"{clip.stem.removesuffix('_10bit')}.y4m")
            evenly = "settb=1/50,setpts=N,format=yuv420p,setfield=prog"
            run(ffmpeg(clip, sources[-1], evenly, "-r", "50", "-frames:v", str(FRAMES)))
        for name, table in tables.items():
            if args.only in (None, name):
                publish(name, table(sources, folder))


if __name__ == "__main__":
    main()
