"""Runs the `mc` retimer on real video, in the model and in its core, and checks its targets.

    python benchmarks/retiming.py [PART ...] [--frames N]

cuts      Fifty cuts between and within the progressive clips, and pans that start at once, in the model.
doubling  The scores of `conversion.py --only doubling`, from the hardware's output.
engines   `convert` on both engines, on the first N frames of every clip: from 50 to 59.94, back, and doubled.
stalls    The core under random stalls of its streams and its memory, on as many frames of each clip.
clocks    The clocks and the memory traffic of 1080p50 to 1080p59.94, on a generated scene.
system    The standards converter, from pins to pins, on a generated scene.

With no PART it runs all, which takes about an hour.
"""

import argparse
import filecmp
import sys
import tempfile
from fractions import Fraction
from itertools import cycle, islice, permutations
from pathlib import Path
from statistics import mean

import numpy as np
from conversion import doublers, excerpt, ffmpeg, lumas, score
from measure import clip_folder, fieldlift, measure, verdict, write_clip
from timing import MC_RETIMER_MHZ

from fieldlift import Scan, open_video
from fieldlift_golden import Picture, PixelFormat, Size
from fieldlift_golden.converter import McRetimerParameters, Retiming, retime
from fieldlift_golden.scenes.moving import moving_scene
from fieldlift_sim import CORES, Design, Scoreboard, Simulator, Stalls

LEAD = 1.8
"""Decibels over `minterpolate`, as the mean of the clips."""
NTSC = Fraction(60000, 1001)
PANS = [(0, 5), (0, 13), (3, 26), (0, 41), (0, 54), (9, 0), (19, 10)]
"""Pixels a frame, down and across."""
CROP = Size(352, 288)
CONVERTER = Path(__file__).parent.parent / "examples" / "systems" / "standards_converter.toml"


def progressive():
    return sorted((clip_folder() / "progressive").iterdir())


def repeats(planes):
    """For each gap between these frames, whether the picture in its middle is one of the two."""
    frames = [Picture(planes=(plane,), format=PixelFormat()) for plane in planes]
    made = list(retime(frames, Retiming(source_rate=1, target_rate=2)))
    return [made[2 * n + 1] in frames[n : n + 2] for n in range(len(frames) - 1)]


def cuts(folder, _):
    clips = {clip.stem: np.array(lumas(excerpt(clip, folder, None))) for clip in progressive()}
    random = np.random.default_rng(0)

    def middle(frames):
        top, left = ((have - want) // 2 for have, want in zip(frames.shape[1:], CROP[::-1], strict=True))
        return frames[:, top : top + CROP.height, left : left + CROP.width]

    morphs = []
    for first, second in islice(cycle(permutations(clips, 2)), 30):
        a, b = middle(clips[first]), middle(clips[second])
        start = random.integers(len(a) - 3)
        if not repeats([*a[start : start + 3], b[random.integers(len(b))]])[-1]:
            morphs.append(f"{first} to {second}")
    # A cut within a clip goes on by half its length, or from its end to its start.
    for name in islice(cycle(clips), 20):
        frames = clips[name]
        start = random.integers(len(frames) - 3)
        target = (start + 2 + len(frames) // 2) % len(frames)
        if not repeats([*frames[start : start + 3], frames[target]])[-1]:
            morphs.append(f"{name} {start + 2} to {target}")
    yield verdict(f"of 50 cuts, {len(morphs)} are taken for motion: {', '.join(morphs)}", not morphs)

    gaps = [gap for frames in clips.values() for step in (1, 2) for gap in _moving(frames[::step])]
    yield verdict(
        f"of {len(gaps)} gaps in the clips, at full and half rate, {sum(gaps)} are cuts", not any(gaps)
    )
    gaps = []
    for frames in clips.values():
        for down, across in PANS:
            if frames.shape[1] >= CROP.height + 4 * down and frames.shape[2] >= CROP.width + 4 * across:
                moved = (frames[n, down * max(n - 1, 0) :, across * max(n - 1, 0) :] for n in range(6))
                gaps += _moving([plane[: CROP.height, : CROP.width] for plane in moved])
    yield verdict(f"of {len(gaps)} gaps in pans that start at once, {sum(gaps)} are cuts", not any(gaps))


def _moving(planes):
    """As `repeats`, but for frames that a clip itself repeats."""
    return [gap for n, gap in enumerate(repeats(planes)) if not np.array_equal(planes[n], planes[n + 1])]


def doubling(folder, _):
    leads, result = [], folder / "result.y4m"
    for clip in progressive():
        source = excerpt(clip, folder)
        commands = doublers(source, result)
        measure(*commands["`minterpolate`"])
        theirs = score(source, result, 2)
        measure(*commands["`--retimer mc`"])
        by_model = result.read_bytes()
        measure(*commands["`--retimer mc`"], "--engine", "rtl")
        leads.append((ours := score(source, result, 2)) - theirs)
        yield verdict(f"{clip.name:<22}{ours:.2f} dB, {leads[-1]:+.2f} over minterpolate", leads[-1] >= 0)
        yield verdict(f"{'':<22}the model writes the same file", result.read_bytes() == by_model)
    yield verdict(f"mean lead {mean(leads):.3f} dB (target {LEAD})", mean(leads) >= LEAD)


def at_rate(clip, folder, frames, pictures_a_second):
    """The clip's start as it is, but for its rate. None if no stream carries its planes."""
    with open_video(str(clip)) as reader:
        scan, layout = reader.info.scan, reader.info.format.layout
    if layout == "yuv411":
        return None
    source, rate = folder / "source.y4m", pictures_a_second / (1 if clip.parent.name == "progressive" else 2)
    order = "prog" if clip.parent.name == "progressive" else scan
    flags = "-fps_mode", "passthrough", "-frames:v", str(frames), "-r", str(rate), "-strict", "-1"
    measure(*ffmpeg(clip, source, f"settb={1 / rate},setpts=N,setfield={order}", *flags))
    return source


def engines(folder, frames):
    files = {engine: folder / f"{engine}.y4m" for engine in ("golden", "rtl")}
    for clip in [*progressive(), *sorted((clip_folder() / "interlaced").iterdir())]:
        count = frames if clip.parent.name == "progressive" else -(-frames // 2)
        for rate, target in ((Fraction(50), NTSC), (NTSC, Fraction(50)), (Fraction(50), Fraction(100))):
            if (source := at_rate(clip, folder, count, rate)) is None:
                continue
            for engine, file in files.items():
                run = fieldlift("convert", source, file, "--force", "--fps", target, "--engine", engine)
            stages = "; ".join(f"{stage['name']} {stage['summary']}" for stage in run.figures["stages"])
            yield verdict(f"{clip.name:<30}{stages}", filecmp.cmp(*files.values(), shallow=False))


def stalls(folder, frames):
    for clip in progressive():
        source = at_rate(clip, folder, frames, Fraction(50))
        flags = "--core", "mc-retimer", "--fps", NTSC, "--stall", 0.3
        checked = fieldlift("verify", source, *flags, statuses=(0, 1)).figures
        yield verdict(f"{clip.name:<30}{checked['frames']} frames under stalls", checked["exact"])


def clocks(*_):
    """The difference of a long run and a short one leaves out the filling and emptying."""
    size, settings = Size(1920, 1080), Retiming(source_rate=Fraction(50), target_rate=NTSC)
    design = Design(CORES["mc-retimer"], McRetimerParameters(format="yuv422", lanes=2))
    frames, counts = list(moving_scene(size, 8, PixelFormat(layout="yuv422"))), []
    for clip in (frames[:3], frames):
        simulator = Simulator(design, stalls=Stalls(memory_latency=40))
        scoreboard = Scoreboard(design.model(clip, settings))
        scoreboard.check_all(simulator.run(clip, settings))
        counted = simulator.statistics
        counts.append(
            np.array([scoreboard.frames, counted.clocks, counted.bytes_written, counted.bytes_read])
        )
    outputs, *totals = counts[1] - counts[0]
    needed, written, read = (60 * total / outputs / 1e6 for total in totals)
    memory = design.interface.memory
    print(f"{memory.bytes / 1e6:.1f} MB behind {memory.bus.data_bits} bits")
    print(f"{written:.0f} MB/s written and {read:.0f} read")
    yield verdict(
        f"all frames equal the model, and 60 a second need {needed:.1f} MHz (limit {MC_RETIMER_MHZ})",
        needed <= MC_RETIMER_MHZ,
    )


def system(folder, _):
    clip = write_clip(
        folder / "pal.y4m", moving_scene(Size(720, 576), 2, PixelFormat(layout="yuv422")), Scan.TFF
    )
    checked = fieldlift("verify", clip, "--core", CONVERTER, "--fps", NTSC, statuses=(0, 1)).figures
    yield verdict(f"{checked['frames']} fields on the output's pins equal the model", checked["exact"])


def main():
    parts = {part.__name__: part for part in (cuts, doubling, engines, stalls, clocks, system)}
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("parts", nargs="*", metavar="PART")
    parser.add_argument("--frames", type=int, default=4, metavar="N", help="default: 4")
    args = parser.parse_args()
    if unknown := set(args.parts) - set(parts):
        parser.error(f"there is no part named {unknown.pop()}")
    with tempfile.TemporaryDirectory() as scratch:
        results = [met for name in args.parts or parts for met in parts[name](Path(scratch), args.frames)]
    return 0 if all(results) else 1


if __name__ == "__main__":
    sys.exit(main())
