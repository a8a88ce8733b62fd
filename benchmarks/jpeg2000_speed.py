"""`encode` and `decode`: time beside OpenJPEG alone on the same frames, and memory against clip length."""

import argparse
import math
import sys
import tempfile
import time
from functools import partial
from itertools import cycle, islice
from pathlib import Path

from measure import fieldlift, panning_texture, verdict, write_clip

from fieldlift import open_video
from fieldlift.jpeg2000.coding import DEFAULT_RATES
from fieldlift.jpeg2000.openjpeg import compress, decompress
from fieldlift.workers import on_all_cores
from fieldlift_golden import Lifting, Mode, Size, deinterlace, to_picture
from fieldlift_golden.machine import usable_cores

TIME_LIMIT, MEMORY_LIMIT = 1.3, 1.15


def commands(folder, frames, mode):
    source, master = write_clip(folder / "source.y4m", frames), folder / "master.mkv"
    return {
        "encode": partial(fieldlift, "encode", source, master, "--mode", mode, "--force"),
        "decode": partial(fieldlift, "decode", master, folder / "back.y4m", "--force"),
    }


def round_trip(folder, frames, mode):
    return {name: run() for name, run in commands(folder, frames, mode).items()}


def timed(function, items):
    """The results, and the seconds that they took on all cores."""
    start = time.perf_counter()
    results = list(on_all_cores(function, items))
    return results, time.perf_counter() - start


def memory(folder, mode):
    size = Size(640, 360)
    # The queues between reader, workers and writer fill with a few frames for each core.
    few = max(20, 6 * usable_cores())
    short, long = (round_trip(folder, panning_texture(size, count), mode) for count in (few, 10 * few))
    return [
        verdict(
            f"{name}: {short[name].peak:.0f} MB for {few} frames of {size}, {long[name].peak:.0f} MB for "
            f"{10 * few}",
            long[name].peak <= MEMORY_LIMIT * short[name].peak,
        )
        for name in short
    ]


def speed(folder, frames, mode, rounds):
    """The commands, file to file, beside the library's calls alone on pictures that are already in memory."""
    size, format = frames[0].size, frames[0].format
    run = commands(folder, frames, mode)
    pictures = list(map(to_picture, deinterlace(frames, Lifting(mode=mode))))
    budgets = [*(int(rate * math.prod(size) / 8) for rate in DEFAULT_RATES), None]
    encoding, decoding, exact = [], [], True
    # A machine's speed drifts, so each command runs right beside its peer, several times.
    for _ in range(rounds):
        encode = run["encode"]()
        codestreams, alone = timed(lambda picture: compress(picture, budgets), pictures)
        encoding.append((encode.wall, alone))
        decode = run["decode"]()
        _, alone = timed(lambda codestream: decompress(codestream, format, size).size, codestreams)
        decoding.append((decode.wall, alone))
        exact &= decode.figures["exact"]
    rate = encode.figures["layers"][-1]["actual_bpp"]
    print(f"{len(frames)} frames of {size} {format}, {mode}, {rate:.2f} bpp, {usable_cores()} cores")
    return [verdict("decode is exact", exact), compared("encode", encoding), compared("decode", decoding)]


def compared(name, pairs):
    ours, alone = map(sum, zip(*pairs, strict=True))
    each = ", ".join(f"{command / peer:.2f}" for command, peer in pairs)
    return verdict(
        f"{name}: {ours / len(pairs):.2f} s, OpenJPEG alone {alone / len(pairs):.2f} s: "
        f"{ours / alone:.2f} times (by round {each}), limit {TIME_LIMIT}",
        ours <= TIME_LIMIT * alone,
    )


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--frames", type=int, default=20 * usable_cores())
    parser.add_argument("--rounds", type=int, default=3)
    parser.add_argument("--mode", type=Mode, default=Mode.KNEE)
    parser.add_argument("--clip", type=Path, help="time this video, looped, in place of a generated one")
    args = parser.parse_args()
    if args.clip:
        with open_video(args.clip, frames=args.frames) as video:
            frames = list(islice(cycle(video.pictures()), args.frames))
    else:
        frames = list(panning_texture(Size(1920, 1080), args.frames))
    with tempfile.TemporaryDirectory() as name:
        results = speed(Path(name), frames, args.mode, args.rounds) + memory(Path(name), args.mode)
    return 0 if all(results) else 1


if __name__ == "__main__":
    sys.exit(main())
