"""Scores the deinterlacers beside FFmpeg, and rewrites their tables in docs/results.md.

    python benchmarks/deinterlacing.py [CLIPS] [--only TABLE]

CLIPS has the folders progressive/ and interlaced/, and is by default $FIELDLIFT_CLIPS.
"""

import argparse
import sys
import tempfile
from collections import defaultdict
from dataclasses import replace
from functools import cache, partial
from pathlib import Path
from statistics import mean

import numpy as np
from conversion import decibels, excerpt, ffmpeg, heading, publish
from fit_tables import STEPS, samples_by_clip
from measure import FIELDLIFT, clip_folder, measure, verdict, write_clip
from scenes import moving_scenes, text_scenes

from fieldlift import open_video
from fieldlift_golden import Field, Picture, psnr
from fieldlift_golden.converter.deinterlacing import Search, fitting
from fieldlift_golden.converter.deinterlacing.adaptive import adaptive_lines
from fieldlift_golden.converter.deinterlacing.adaptive_luma import adaptive_luma_lines
from fieldlift_golden.converter.deinterlacing.compensated.model import Compensator
from fieldlift_golden.converter.deinterlacing.neighbourhood import neighbourhoods

PEERS = {"`bwdif=1`": "bwdif=1:0", "`yadif=1`": "yadif=1:0", "`w3fdif`": "w3fdif=parity=tff"}
BWDIF, HELD_OUT = "`bwdif=1`", "`{}`, fitted without the clip"
ESTDIF = "`estdif`"
NOISE = 1.5
"""Of a still scene, in code values."""


def pictures(video):
    with open_video(str(video)) as reader:
        return list(reader.pictures())


def interlaced(frames):
    """Even frames give top fields and odd ones bottom fields, with no filter."""
    for first, second in zip(frames[::2], frames[1::2], strict=False):
        planes = tuple(plane.copy() for plane in first.planes)
        for plane, later in zip(planes, second.planes, strict=True):
            plane[1::2] = later[1::2]
        yield replace(first, planes=planes)


def score(true, made, planes=(0,)):
    """Mean PSNR, but for the first two frames and the last two."""
    return mean(psnr(true[n].planes[k], made[n].planes[k]) for n in range(2, len(made) - 2) for k in planes)


@cache
def held_out_tables(clips):
    """For each clip, the tables of `mc` and `ma` fitted on all the others."""
    samples = samples_by_clip(clips)
    others = (
        fitting.Samples.joined(part for name, part in samples.items() if name != clip) for clip in clips
    )
    return dict(
        zip(
            clips, ((fitting.fit_compensated(s, STEPS), fitting.fit_adaptive(s)) for s in others), strict=True
        )
    )


def held_out_luma_tables(clips):
    """For each clip, the luma tables of `ma` fitted on all the others."""
    samples = samples_by_clip(clips, fitting.draw_luma_samples)
    return {
        clip: fitting.fit_adaptive_luma(part for name, part in samples.items() if name != clip)
        for clip in clips
    }


def with_tables(frames, luma, chroma):
    return [
        near.completed([luma(near.planes[0]), *map(chroma, near.planes[1:])])
        for near in neighbourhoods(interlaced(frames), Field.TOP)
    ]


def by_command(frames, folder, *, peer=None, flags=()):
    source, result = write_clip(folder / "fields.y4m", interlaced(frames)), folder / "result.y4m"
    ours = [*FIELDLIFT, "convert", source, result, "--force", "--field-order", "tff", *flags]
    measure(*(ffmpeg(source, result, peer) if peer else ours))
    return pictures(result)


def held_still(frame, count=8):
    random = np.random.default_rng(0)
    for _ in range(count):
        noisy = (np.rint(random.normal(plane, NOISE)).clip(0, 255).astype(np.uint8) for plane in frame.planes)
        yield Picture(planes=tuple(noisy), format=frame.format)


def quality(clips, folder):
    luma, chroma, still = defaultdict(list), defaultdict(list), defaultdict(list)
    luma_tables = held_out_luma_tables(clips)
    for clip, (mc_table, ma_table) in held_out_tables(clips).items():
        ma = partial(adaptive_lines, table=ma_table)
        ma_luma = partial(adaptive_luma_lines, entries=luma_tables[clip])
        ways = {
            HELD_OUT.format("mc"): lambda frames, table=mc_table, ma=ma: with_tables(
                frames, Compensator(Search(), table), ma
            ),
            HELD_OUT.format("ma"): partial(with_tables, luma=ma_luma, chroma=ma),
            **{
                f"`{name}`": partial(by_command, folder=folder, flags=("--deinterlacer", name))
                for name in ("mc", "ma", "gst", "bob")
            },
            **{name: partial(by_command, folder=folder, peer=peer) for name, peer in PEERS.items()},
        }
        frames = pictures(excerpt(clip, folder))
        stills = list(held_still(frames[0]))
        for name, way in ways.items():
            made = way(frames)
            luma[name].append(score(frames, made))
            chroma[name].append(score(frames, made, (1, 2)))
            if "fitted" in name or name == BWDIF:
                still[name].append(score(stills, way(stills)))
    rows = [[name, *decibels(row), f"{mean(chroma[name]):.2f}"] for name, row in luma.items()]
    rows += [[f"still: {name}", *decibels(row), ""] for name, row in still.items()]
    ma_gain = mean(luma[HELD_OUT.format("ma")]) - mean(luma[BWDIF])
    met = [
        mc_verdict(luma[HELD_OUT.format("mc")], luma[BWDIF]),
        verdict(f"ma: {ma_gain:+.2f} dB on bwdif, target 1", ma_gain >= 1),
    ]
    return [[*heading("dB", clips, "mean"), "chroma"], *rows], all(met)


def mc_verdict(scores, peer):
    gains = np.subtract(scores, peer)
    text = f"mc: {gains.mean():+.2f} dB on bwdif, target 3.3; at least {gains.min():+.2f}, target 0"
    return verdict(text, gains.mean() >= 3.3 and gains.min() >= 0)


def generated_scenes(clips, folder):
    """With the shipped tables, whose fit has seen none of these scenes."""
    ways = {
        **{f"`{name}`": {"flags": ("--deinterlacer", name)} for name in ("mc", "ma")},
        BWDIF: {"peer": PEERS[BWDIF]},
        ESTDIF: {"peer": "estdif=mode=field:parity=tff"},
    }

    def errors(scene):
        for way in ways.values():
            made = np.array([frame.planes[0] for frame in by_command(scene.pictures(), folder, **way)])
            yield (made.astype(int) - scene.lumas)[2:-2, scene.scored]

    rows, met = [["scene", *ways]], []
    for name, scene in text_scenes().items():
        shares = [(abs(error) > 30).mean() for error in errors(scene)]
        rows.append([f"{name}, off by over 30", *(f"{share:.2%}" for share in shares)])
        met.append(verdict(f"{name}: {shares[0]:.2%} of samples are off, target 1%", shares[0] <= 0.01))
    for name, scene in moving_scenes().items():
        scores = [10 * np.log10(255**2 / np.square(error).mean()) for error in errors(scene)]
        rows.append([f"{name}, dB", *(f"{each:.2f}" for each in scores)])
        gain = scores[0] - scores[-1]
        met.append(verdict(f"{name}: {gain:+.2f} dB on estdif, target 0", gain >= 0))
    return rows, all(met)


def hardware_quality(clips, folder):
    """With the shipped table, which is the one that users synthesise."""
    scores, peer, equal = [], [], []
    for clip in clips:
        frames = pictures(excerpt(clip, folder))
        made = by_command(frames, folder, flags=("--engine", "rtl"))
        equal.append(verdict(f"{clip.name}: the core equals the model", made == by_command(frames, folder)))
        scores.append(score(frames, made))
        peer.append(score(frames, by_command(frames, folder, peer=PEERS[BWDIF])))
    rows = [heading("dB", clips, "mean"), ["`--engine rtl`", *decibels(scores)]]
    return rows, mc_verdict(scores, peer) and all(equal)


TABLES = {"quality": quality, "overlays": generated_scenes, "hardware": hardware_quality}


def main():
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("clips", nargs="?", type=Path, metavar="CLIPS")
    parser.add_argument("--only", choices=list(TABLES), action="append")
    args = parser.parse_args()
    progressive = (args.clips or clip_folder()) / "progressive"
    clips = tuple(sorted(progressive.glob("*")))
    if len(clips) < 2:
        parser.error(
            f"{progressive} needs two clips or more, to score each with a table fitted on the others"
        )
    results = []
    with tempfile.TemporaryDirectory() as scratch:
        for name in args.only or TABLES:
            rows, met = TABLES[name](clips, Path(scratch))
            publish(name, rows)
            results.append(met)
    return 0 if all(results) else 1


if __name__ == "__main__":
    sys.exit(main())
