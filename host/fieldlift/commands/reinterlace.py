"""`fieldlift reinterlace`: a lifted file back to the interlaced video."""

import argparse
from collections import deque
from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from fieldlift_golden import Field, Layout, Lifting, Picture, PixelFormat, deinterlace_frame
from fieldlift_golden.lifting.parameters import GUARD_BITS, MIN_BITS

from ..console import note, progress, report
from ..engines import add_engine_arguments, run_engine
from ..errors import CheckFailed, UnusableInput
from ..lifted import describe_lifting, file_figures, restored_info
from ..options import (
    add_input_arguments,
    add_lifting_arguments,
    add_output_arguments,
    given_lifting,
    open_input,
)
from ..video.damage import frames_text
from ..video.holding import hold, holder_of, release
from ..video.info import Scan
from ..video.pixels import packing_of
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
        help="for a file without its record: what the source was, if yuv411p, 9-bit or 14-bit gray",
    )
    parser.add_argument("--exact", action="store_true", help="exit with status 1 if a code is not valid")
    add_engine_arguments(parser)


def run(args: argparse.Namespace) -> int:
    with open_input(args) as reader:
        record = _record_of(args, reader)
        info = restored_info(reader.info, record)
        inverse = _CheckedInverse(args, record)
        with create_video(args.output, info, source=reader, force=args.force) as writer:
            for frame in progress(reader.through(inverse), "reinterlace", reader.frame_count):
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
    """The reinterlacer, with a count of invalid codes: a valid one is what lifting the result gives again."""

    def __init__(self, args: argparse.Namespace, record: Record) -> None:
        self._args, self._record = args, record
        self.samples = self.invalid = 0

    def __call__(self, pictures: Iterator[Picture]) -> Iterator[Picture]:
        waiting: deque[Picture] = deque()

        def feed() -> Iterator[Picture]:
            for stored in pictures:
                waiting.append(stored)
                yield release(stored, self._record.lifted_format)

        for restored in run_engine(self._args, "reinterlacer", feed(), self._record.lifting):
            stored = waiting.popleft()
            again = hold(deinterlace_frame(restored, self._record.lifting), stored.format)
            for found, valid in zip(stored.planes, again.planes, strict=True):
                self.samples += found.size
                self.invalid += int(np.count_nonzero(found != valid))
            yield restored


def _record_of(args: argparse.Namespace, reader: VideoReader) -> Record:
    record = reader.info.record or _record_from_flags(args, reader)
    if record.picture:
        raise UnusableInput(
            f"{reader.name} was made with --picture, which cannot be inverted. "
            "Lift the source again without --picture."
        )
    if args.source_format:
        record = replace(record, source=packing_of(args.source_format, "--source-format").format)
    if reader.info.format not in (record.lifted_format, holder_of(record.lifted_format)):
        raise UnusableInput(
            f"{reader.name} is {reader.info.format}, but lifted {record.source} is "
            f"{holder_of(record.lifted_format)}. Use the file as `deinterlace` wrote it, unconverted."
        )
    lifting = replace(record.lifting, **given_lifting(args)).resolved(record.source.bits)
    if reader.info.record and lifting != record.lifting:
        note(f"the flags override the record in {reader.name}: {describe_lifting(record.lifting)}.")
    return replace(record, lifting=lifting, scan=Scan(args.field_order or record.scan))


def _record_from_flags(args: argparse.Namespace, reader: VideoReader) -> Record:
    """Thresholds are left at their defaults, for the flags to override."""
    stored = reader.info.format
    if stored.bits < MIN_BITS + GUARD_BITS:
        raise UnusableInput(
            f"{reader.name} is not a lifted file: it has {stored.bits}-bit samples and no record. "
            "`fieldlift deinterlace` makes one."
        )
    if args.mode is None or not (args.keep or args.field_order):
        raise UnusableInput(
            f"{reader.name} has no record of how it was lifted. "
            "Pass the --mode, --threshold and --keep it was made with.\n"
            "If it is plain video, you want `fieldlift deinterlace`."
        )
    source = stored.with_bits(stored.bits - GUARD_BITS)
    if stored == PixelFormat(layout=Layout.GRAY, bits=16) and not args.source_format:
        source = stored.with_bits(12)
        note("taking 16-bit gray for a lifted 12-bit source. For a 14-bit one, pass --source-format gray14.")
    scan = Scan(args.field_order or (Scan.BFF if args.keep == Field.BOTTOM else Scan.TFF))
    return Record(lifting=Lifting(mode=args.mode, keep=scan.first_field), source=source, scan=scan)
