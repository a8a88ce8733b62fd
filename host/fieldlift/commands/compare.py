"""`fieldlift compare`: which mode and threshold suit a clip under JPEG 2000."""

import argparse
import os
from collections.abc import Sequence
from itertools import islice, product
from pathlib import Path
from typing import Any

import numpy as np

from fieldlift_golden import Field
from fieldlift_golden.fields import Scan

from ..console import progress, report
from ..errors import UnusableInput
from ..jobs.lifted import require_liftable
from ..jobs.options import add_input_arguments, add_json_argument, open_input, scan_from, whole_number
from ..jpeg2000 import trials
from ..jpeg2000.library import library
from ..jpeg2000.trials import Candidate, Outcome, Sample, decibels_text
from ..outputs import atomic_output
from ..video.reader import VideoReader
from ..workers import on_all_cores

_DEFAULT_FRAMES = 4
_MOST_PIXELS = 60 * 1920 * 1080
"""The frames are held in memory, and each is coded some fifteen times."""
_SMALLEST_SIDE = 4


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.epilog = (
        f"Without --frames it takes {_DEFAULT_FRAMES} woven frames. Aim --start at typical motion."
    )
    add_input_arguments(parser)
    parser.add_argument(
        "-o", dest="folder", metavar="DIR", type=Path, required=True, help="the folder for index.html"
    )
    parser.add_argument(
        "--thresholds",
        type=lambda text: [whole_number(0)(part) for part in text.split(",")],
        metavar="T,T,...",
        help="to try beside each mode's default (default: half, twice and four times that)",
    )
    parser.add_argument(
        "--from-progressive",
        action="store_true",
        help="IN is progressive: weave each two frames into one, and score previews against the true frames",
    )
    parser.add_argument("--force", action="store_true", help="replace the page if it exists")
    add_json_argument(parser)


def run(args: argparse.Namespace) -> int:
    from ..jpeg2000.page import render_page

    library()
    if args.folder.exists() and not args.folder.is_dir():
        raise UnusableInput(f"{args.folder} is a file. Give -o a folder.")
    step = 2 if args.from_progressive else 1
    args.frames = args.frames or _DEFAULT_FRAMES * step
    with open_input(args) as reader:
        first, samples = _samples(args, reader)
    samples = trials.with_neighbours(samples)
    candidates = trials.candidates(reader.info.format.bits, first, args.thresholds)
    shown = max(range(len(samples)), key=lambda index: _combing(samples[index]))
    args.folder.mkdir(parents=True, exist_ok=True)
    page = args.folder / "index.html"
    with atomic_output(page, force=args.force, inputs=[args.input]) as partial:
        outcomes = _outcomes(candidates, samples, shown)
        best = trials.best_master(outcomes)
        facts = {
            "frames": len(samples),
            "start": args.start,
            "first": first,
            "true_frames": args.from_progressive,
            "shown_frame": args.start + shown * step,
            "best": best,
            "allowance": trials.SIZE_ALLOWANCE,
        }
        # A name need not be valid text in any encoding.
        name = os.fsencode(Path(reader.name).name).decode(errors="replace")
        partial.write_text(render_page(name, reader.info, outcomes, samples[shown], facts), "utf-8")
    figures = {
        "frames": len(samples),
        "reference": "true" if args.from_progressive else "deinterlaced",
        "results": [_figures(outcome) for outcome in outcomes],
        "best": {"mode": best.candidate.lifting.mode, "threshold": best.candidate.threshold},
        "page": page,
    }
    advice = (
        f"Best preview within {trials.SIZE_ALLOWANCE:.0%} of weave's lossless size: {best.candidate.flags}"
    )
    report(args, figures, f"{_table(outcomes)}\n{advice}\nWrote {page}.")
    reader.check()
    return 0


def _samples(args: argparse.Namespace, reader: VideoReader) -> tuple[Field, list[Sample]]:
    """The field that comes first, and the frames to code."""
    require_liftable(reader)
    size = reader.info.size
    if min(size) < _SMALLEST_SIDE:
        raise UnusableInput(f"{reader.name} is {size}, too small to compare. Give at least 4x4 samples.")
    scan = Scan(args.field_order or Scan.TFF) if args.from_progressive else scan_from(args, reader)
    most = max(2 * _DEFAULT_FRAMES, _MOST_PIXELS // (size.width * size.height))
    frames = [frame.picture for frame in islice(reader, most + 1)]
    if len(frames) > most:
        raise UnusableInput(
            f"`compare` holds its frames in memory. At {size}, give --frames {most} or fewer."
        )
    if not args.from_progressive:
        return scan.first_field, list(trials.interlaced_samples(frames, scan.first_field))
    if len(frames) < 2:
        raise UnusableInput(
            "--from-progressive weaves two frames into one, and there is only one. Give more."
        )
    return scan.first_field, list(trials.progressive_samples(frames, scan.first_field))


def _combing(sample: Sample) -> int:
    return int(np.abs(np.subtract(sample.woven.planes[0], sample.reference.planes[0], dtype=np.int32)).sum())


def _outcomes(candidates: Sequence[Candidate], samples: Sequence[Sample], shown: int) -> list[Outcome]:
    def try_out(job: tuple[Candidate, int]) -> trials.Trial:
        candidate, index = job
        return trials.try_out(
            candidate, samples[index], keep_previews=candidate.is_default and index == shown
        )

    jobs = list(product(candidates, range(len(samples))))
    done = iter(list(progress(on_all_cores(try_out, jobs), "compare", len(jobs))))
    return [
        trials.outcome_of(each, list(islice(done, len(samples))), samples[0].woven) for each in candidates
    ]


def _figures(outcome: Outcome) -> dict[str, Any]:
    candidate = outcome.candidate
    return {
        "mode": "fields" if candidate.as_fields else candidate.lifting.mode,
        "threshold": candidate.threshold,
        "lossless_bytes": outcome.lossless_bytes,
        "layers": [{"bpp": rate, **score._asdict()} for rate, score in outcome.layers.items()],
    }


def _table(outcomes: Sequence[Outcome]) -> str:
    heads = (f"preview dB, {trials.PREVIEW_RATE:g} bpp", f"fields dB, {trials.MASTER_RATE:g} bpp")
    lines = [f"{'':20}{heads[0]:>22}{heads[1]:>19}{'lossless / weave':>19}"]
    for each in outcomes:
        ratio = each.lossless_bytes / outcomes[0].lossless_bytes
        scores = f"{decibels_text(each.preview_db):>22}{decibels_text(each.fields_db):>19}"
        lines.append(f"{each.candidate!s:20}{scores}{ratio:>19.3f}")
    return "\n".join(lines)
