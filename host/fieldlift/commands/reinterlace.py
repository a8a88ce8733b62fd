"""`fieldlift reinterlace`: a lifted file back to the interlaced video."""

import argparse
from collections import deque
from collections.abc import Container, Iterator
from dataclasses import replace
from functools import partial

import numpy as np

from fieldlift_golden import Decimation, Field, Lifting, Mode, Picture, PixelFormat, deinterlace
from fieldlift_golden.fields import Scan
from fieldlift_golden.lifting.model import lifted_as
from fieldlift_golden.lifting.wide import MAX_WIDE_BITS, MIN_BITS

from ..console import note, progress, report
from ..errors import CheckFailed, UnusableInput
from ..jobs.engines import add_engine_arguments, run_engine, run_model
from ..jobs.field_rate import Excerpt
from ..jobs.lifted import describe_lifting, file_figures, refuse_master, restored_info
from ..jobs.options import (
    add_input_arguments,
    add_lifting_arguments,
    add_output_arguments,
    given_lifting,
    open_input,
)
from ..video.damage import frames_text
from ..video.holding import hold, holder_of, release
from ..video.pixels import packing_of, pix_fmt_of
from ..video.reader import VideoReader
from ..video.record import Record
from ..video.writer import create_video


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add_input_arguments(parser)
    add_output_arguments(parser)
    add_lifting_arguments(
        parser, defaults="Needed only if the file has lost its record of how it was lifted."
    )
    parser.add_argument(
        "--source-format",
        metavar="PIX_FMT",
        help="for a file without its record: what the source was, if the file cannot tell, such as yuv411p",
    )
    parser.add_argument("--exact", action="store_true", help="exit with status 1 if a code is not valid")
    add_engine_arguments(parser)


def run(args: argparse.Namespace) -> int:
    with open_input(args) as reader:
        record = _record_of(args, reader)
        info = restored_info(reader.info, record)
        if record.lifting.decimation is Decimation.VERTICAL:
            excerpt = Excerpt(reader)
            inverse = _CheckedInverse(args, record, info.size.height, excerpt.fields)
            frames, count = excerpt.join_through(inverse), reader.frame_count and reader.frame_count // 2
        else:
            inverse = _CheckedInverse(args, record, info.size.height)
            frames, count = reader.through(inverse), reader.frame_count
        with create_video(args.output, info, source=reader, force=args.force) as writer:
            for frame in progress(frames, "reinterlace", count):
                writer.write(frame)
    note(*writer.notes)
    verdict = "Every wide sample was a valid code."
    if inverse.invalid:
        verdict = (
            f"Not exact: {inverse.invalid} of {inverse.samples} wide samples were not valid codes. "
            "The file was changed after lifting, or lifted with other settings."
        )
    figures = {"valid": not inverse.invalid, "invalid_samples": inverse.invalid, "samples": inverse.samples}
    report(
        args,
        file_figures(args, reader, writer, record) | figures,
        f"Restored {frames_text(writer.frames)} of {info.size} {info.format}, {record.scan} "
        f"({describe_lifting(record.lifting)}).\n{verdict}",
    )
    reader.check()
    if args.exact and inverse.invalid:
        raise CheckFailed(f"{reader.name} holds codes that are not valid, so the output is not exact.")
    return 0


class _CheckedInverse:
    """The reinterlacer, with a count of invalid codes: a valid one is what lifting the result gives again.

    Only the pictures numbered in `counted` count, if that is given.
    """

    def __init__(
        self, args: argparse.Namespace, record: Record, height: int, counted: Container[int] | None = None
    ) -> None:
        self._args, self._record, self._height, self._counted = args, record, height, counted
        self.samples = self.invalid = 0

    def __call__(self, pictures: Iterator[Picture]) -> Iterator[Picture]:
        waiting: deque[Picture] = deque()

        released = partial(release, pixels=self._record.lifted_format)

        def feed() -> Iterator[Picture]:
            for stored in pictures:
                waiting.append(stored)
                yield released(stored)

        lifting = self._record.lifting
        restored: deque[Picture] = deque()

        def inverse() -> Iterator[Picture]:
            for frame in run_engine(self._args, "reinterlacer", feed(), lifting, height=self._height):
                restored.append(frame)
                yield frame

        lifted_again = run_model(deinterlace, inverse(), lifting)
        if lifting.mode is Mode.MOTION:
            lifted_again = (lifted_as(released(waiting[0]), frame, lifting) for frame in inverse())
        for number, again in enumerate(lifted_again):
            stored = waiting.popleft()
            if self._counted is None or number in self._counted:
                for found, valid in zip(stored.planes, hold(again, stored.format).planes, strict=True):
                    self.samples += found.size
                    self.invalid += int(np.count_nonzero(found != valid))
            while restored:
                yield restored.popleft()


def _record_of(args: argparse.Namespace, reader: VideoReader) -> Record:
    refuse_master(reader)
    record = reader.info.record or _record_from_flags(args, reader)
    if record.picture:
        raise UnusableInput(
            f"{reader.name} was made with --picture, which cannot be inverted. "
            "Lift the source again without --picture."
        )
    if args.source_format:
        record = replace(record, source=packing_of(args.source_format, "--source-format").format)
    scan = Scan(args.field_order or record.scan)
    lifting = replace(record.lifting, **given_lifting(args)).resolved(record.source.bits)
    if reader.info.record and lifting != record.lifting:
        note(f"the flags override the record in {reader.name}: {describe_lifting(record.lifting)}.")
    # The order of a vertically decimated file's fields is a fact of the file, whatever flag the output gets.
    record = replace(record, lifting=lifting.in_order(record.scan.first_field), scan=scan)
    if reader.info.format not in (record.lifted_format, holder_of(record.lifted_format)):
        raise UnusableInput(
            f"{reader.name} is {reader.info.format}, but lifted {record.source} is "
            f"{holder_of(record.lifted_format)}. Use the file as `deinterlace` wrote it, unconverted."
        )
    return record


def _record_from_flags(args: argparse.Namespace, reader: VideoReader) -> Record:
    stored, lifting = reader.info.format, Lifting(**given_lifting(args))
    if stored.bits < MIN_BITS + lifting.extra_bits:
        raise UnusableInput(
            f"{reader.name} is not a lifted file: it has {stored.bits}-bit samples and no record. "
            "`fieldlift deinterlace` makes one."
        )
    if not (args.mode or args.filter or args.upper_threshold) or not (args.keep or args.field_order):
        raise UnusableInput(
            f"{reader.name} has no record of how it was lifted. "
            "Pass the --mode, --threshold and --keep it was made with.\n"
            "Add any --filter, --upper-threshold or --decimation. "
            "If it is plain video, you want `fieldlift deinterlace`."
        )
    if args.threshold is None and lifting.mode in (Mode.KNEE, Mode.KNEE2, Mode.MOTION):
        note(
            "taking the default threshold. With a wrong one, the codes can be valid and the result wrong: "
            "pass the --threshold that the file was made with."
        )
    scan = Scan(args.field_order or (Scan.BFF if args.keep == Field.BOTTOM else Scan.TFF))
    source = stored if args.source_format else _likeliest_source(stored, lifting)
    return Record(lifting=replace(lifting, keep=scan.first_field), source=source, scan=scan)


def _likeliest_source(stored: PixelFormat, lifting: Lifting) -> PixelFormat:
    """Several depths may lift to one that a file can hold."""
    sources = [
        stored.with_bits(bits)
        for bits in (8, 10, 12, 14, 9, 11, 13)
        if bits + lifting.extra_bits <= MAX_WIDE_BITS
        and holder_of(stored.with_bits(bits + lifting.extra_bits)).bits == holder_of(stored).bits
    ]
    if len(sources) > 1 and sources[1].bits % 2 == 0:
        note(
            f"taking {stored} for a lifted {sources[0].bits}-bit source. For a {sources[1].bits}-bit one, "
            f"pass --source-format {pix_fmt_of(sources[1]).removesuffix('le')}."
        )
    return sources[0] if sources else lifting.source_format(stored)
