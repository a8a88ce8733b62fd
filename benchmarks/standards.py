"""Converts every interlaced clip between 50 and 60 Hz and between SD and HD, to be looked at.

    python benchmarks/standards.py FOLDER [--clips CLIPS]

CLIPS is by default $FIELDLIFT_CLIPS/interlaced. FOLDER gets each result, and a sheet with the middle of six
of its fields in a row. It fails if a result is not of the standard, or does not last as long as its source.
"""

import argparse
import sys
from fractions import Fraction
from math import ceil
from pathlib import Path

import numpy as np
from measure import clip_folder, fieldlift, verdict
from PIL import Image

from fieldlift import open_video
from fieldlift_golden.converter.formats import Preset


def standards(height: int, rate: Fraction) -> list[str]:
    """The other rate at the same definition, and at the other."""
    sd, hd = ("480i", "1080i59.94") if rate < 27 else ("576i", "1080i50")
    return [sd, hd] if height < 720 else [hd, sd]


def sheet(video: Path) -> Image.Image:
    """Luma, each field with its lines doubled, so that any combing in it is the converter's."""
    with open_video(str(video)) as reader:
        first, shift = reader.info.scan.first_field.first_line, reader.info.format.bits - 8
        lumas = [picture.planes[0] >> shift for picture in reader.pictures()]
    fields = [luma[line::2].repeat(2, axis=0) for luma in lumas for line in (first, 1 - first)]
    fields = (fields * 6)[1:7]
    top, left = (fields[0].shape[0] - 480) // 2, (fields[0].shape[1] - 640) // 2
    tiles = [field[top : top + 480, left : left + 640] for field in fields]
    return Image.fromarray(np.block([tiles[:3], tiles[3:]]).astype(np.uint8))


def check(clip: Path, folder: Path) -> bool:
    with open_video(str(clip)) as reader:
        info, times = reader.info, [frame.time for frame in reader]
    count = (
        round((times[-1] - times[0]) * info.rate) + 1
    )  # with those that a gap in the timestamps stands for
    passed = True
    for name in standards(info.size.height, info.rate):
        result, preset = folder / f"{clip.stem}_to_{name}.mkv", Preset.named(name)
        run = fieldlift("convert", clip, result, "--to", name, "--force", statuses=(0, 1))
        with open_video(str(result)) as reader:
            size, frames = reader.info.size, sum(1 for _ in reader.pictures())
        due = ceil(count / info.rate * preset.picture_rate / 2)
        stages = ", ".join(stage["name"] for stage in run.figures["stages"])
        text = f"{clip.name} to {name}: {count} to {frames} frames ({stages}) {run}"
        passed &= verdict(text, (size, frames) == (preset.size, due))
        sheet(result).save(result.with_suffix(".png"))
    return passed


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("folder", type=Path, metavar="FOLDER")
    parser.add_argument("--clips", type=Path)
    args = parser.parse_args()
    clips = sorted((args.clips or clip_folder() / "interlaced").glob("*"))
    if not clips:
        parser.error("there are no clips. Name a folder of interlaced video with --clips")
    args.folder.mkdir(parents=True, exist_ok=True)
    sys.exit(sum(not check(clip, args.folder) for clip in clips) > 0)


if __name__ == "__main__":
    main()
