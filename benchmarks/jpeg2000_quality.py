"""The JPEG 2000 path on the clips in FIELDLIFT_CLIPS: exactness, lossless size, previews and the effect of T.

It needs the ffmpeg program.
"""

import argparse
import hashlib
import math
import sys
import tempfile
from pathlib import Path
from statistics import fmean

from measure import clip_folder, fieldlift, measure, verdict, write_clip

from fieldlift import open_video
from fieldlift.jpeg2000.trials import progressive_samples
from fieldlift_golden import Field, Mode, Picture, psnr

SIZE_LIMIT, LEAST_PREVIEW_GAIN = 1.02, 1.0
THRESHOLDS = (0, 2, 4, 8, 16, 32, 64, 128)
FFMPEG = ("ffmpeg", "-v", "error", "-y", "-i")
SOURCE_MAY_BE_DAMAGED = (0, 1)


def read(path, count=None):
    with open_video(path, frames=count) as video:
        return list(video.pictures())


def digest(path):
    """The MD5 of all samples, as FFmpeg's `md5` format gives it."""
    planes = (plane.tobytes() for picture in read(path) for plane in picture.planes)
    return hashlib.md5(b"".join(planes)).hexdigest()


def decodes_to(source_digest, master):
    back = master.with_name("back.y4m")
    return fieldlift("decode", master, back, "--force").figures["exact"] and digest(back) == source_digest


def masters(folder, clips):
    """Every interlaced clip in every mode: exact, also as a stream copy; what FFmpeg shows; the size."""
    results = []
    master, copy, picture = folder / "master.mkv", folder / "copy.mov", folder / "picture.y4m"
    for clip in sorted((clips / "interlaced").iterdir()):
        source, sizes, exact, shown = digest(clip), {}, [], []
        for mode in Mode:
            flags = ("--mode", mode, "--force")
            fieldlift("encode", clip, master, *flags, statuses=SOURCE_MAY_BE_DAMAGED)
            fieldlift("deinterlace", clip, picture, "--picture", *flags, statuses=SOURCE_MAY_BE_DAMAGED)
            measure(*FFMPEG, master, "-c", "copy", copy)
            exact += [decodes_to(source, master), decodes_to(source, copy)]
            played = measure(*FFMPEG, master, "-an", "-vsync", "passthrough", "-f", "md5", "-").output
            shown.append(played.strip() == f"MD5={digest(picture)}")
            sizes[mode] = master.stat().st_size
        ratios = {mode: size / sizes[Mode.WEAVE] for mode, size in sizes.items()}
        print(clip.name)
        results += [
            verdict(f"  exact, direct and after a stream copy: {sum(exact)} of {len(exact)}", all(exact)),
            verdict(f"  FFmpeg shows the picture: {sum(shown)} of {len(shown)}", all(shown)),
            verdict(
                "  size over weave's: " + ", ".join(f"{mode} {ratio:.3f}" for mode, ratio in ratios.items()),
                ratios[Mode.KNEE] <= SIZE_LIMIT,
            ),
        ]
    return results


def interlaced(folder, clip):
    """The clip's first 12 frames at 8 bits, woven in pairs, as a file; and its samples."""
    frames = read(clip, 12)
    format, shift = frames[0].format.with_bits(8), frames[0].format.bits - 8
    frames = [
        Picture(planes=tuple(plane >> shift for plane in each.planes), format=format) for each in frames
    ]
    samples = list(progressive_samples(frames, Field.TOP))
    return write_clip(folder / "woven.y4m", (sample.woven for sample in samples)), samples


def luma_psnr(source, truth, encoding, decoding):
    """The mean PSNR of a round trip, and the figures of the last lossy layer."""
    master, back = source.with_name("master.mkv"), source.with_name("back.y4m")
    layers = fieldlift("encode", source, master, *encoding, "--force").figures["layers"]
    fieldlift("decode", master, back, *decoding, "--force")
    pairs = zip(truth, read(back), strict=True)
    return fmean(psnr(true.planes[0], decoded.planes[0]) for true, decoded in pairs), layers[-2]


def previews(folder, clips):
    gains = []
    for clip in sorted((clips / "progressive").iterdir()):
        source, samples = interlaced(folder, clip)
        truth = [sample.reference for sample in samples]
        weave, knee = (
            luma_psnr(source, truth, ["--mode", mode], ["--bpp", 0.25, "--progressive"])[0]
            for mode in (Mode.WEAVE, Mode.KNEE)
        )
        print(f"{clip.name}: preview at 0.25 bpp: weave {weave:.2f} dB, knee {knee:.2f} dB", flush=True)
        gains.append(knee - weave)
    return [verdict(f"mean gain {fmean(gains):.2f} dB", fmean(gains) >= LEAST_PREVIEW_GAIN)]


def thresholds(folder, clips):
    """Football at 2 bpp in `adaptive` mode, with the α map on top of that rate and within it."""
    source, samples = interlaced(folder, clips / "progressive" / "football.mp4")
    truth = [sample.woven for sample in samples]
    pixels, within, on_top = len(truth) * math.prod(truth[0].size), [], []
    for threshold in THRESHOLDS:
        flags = ["--mode", "adaptive", "--threshold", threshold]
        score, layer = luma_psnr(source, truth, flags, ["--bpp", 2])
        map_rate = 8 * layer["side_data_bytes"] / pixels
        within.append(score)
        on_top.append(
            luma_psnr(source, truth, [*flags, "--bpp", f"0.1,0.25,{2 + map_rate:.6f}"], ["--bpp", 4])[0]
        )
        print(f"T = {threshold}: α map {map_rate:.3f} bpp; {on_top[-1]:.2f} dB on top, {score:.2f} dB within")
    return [
        verdict("with the map on top, as in the paper, every T beats T = 0", on_top[0] == min(on_top)),
        verdict("within 2 bpp, PSNR rises at every step from T = 2 on", within[1:] == sorted(within[1:])),
        verdict("within 2 bpp, every T beats T = 0", within[0] == min(within)),
    ]


def main():
    parts = {part.__name__: part for part in (masters, previews, thresholds)}
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--only", choices=parts)
    only = parser.parse_args().only
    with tempfile.TemporaryDirectory() as name:
        results = [all(parts[part](Path(name), clip_folder())) for part in ([only] if only else parts)]
    return 0 if all(results) else 1


if __name__ == "__main__":
    sys.exit(main())
