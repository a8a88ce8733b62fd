"""`fieldlift encode`: interlaced video to layered JPEG 2000 that is both a preview and the exact master."""

import argparse
import math
from collections import deque
from collections.abc import Iterator
from fractions import Fraction
from functools import partial
from typing import Any

import numpy as np

from fieldlift_golden import Lifting, Mode, Picture, Size, deinterlace_frame, to_picture
from fieldlift_golden.lifting.model import lifted_as

from ..console import note, progress, report
from ..errors import CheckFailed, UnusableInput
from ..jobs.engines import add_engine_arguments, run_engine
from ..jobs.lifted import describe_lifting, lifted_info, lifting_figures, plan_lifting
from ..jobs.options import (
    add_input_arguments,
    add_lifting_arguments,
    add_output_arguments,
    given_lifting,
    open_input,
)
from ..jpeg2000.coding import DEFAULT_RATES, Layering, encode_frame
from ..jpeg2000.flags import layer_name, parse_bpp_list
from ..jpeg2000.library import library
from ..jpeg2000.packet import Label, checksum, is_storable, pack
from ..jpeg2000.reading import CODEC
from ..video.damage import frames_text
from ..video.info import TimedPacket, TimedPicture
from ..video.reader import VideoReader
from ..video.record import Record
from ..video.writer import create_packets
from ..workers import on_all_cores

_RATE_TOLERANCE = 1.02


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add_input_arguments(parser)
    add_output_arguments(parser, "a .mkv or .mov file")
    add_lifting_arguments(
        parser,
        defaults="Defaults: knee, the field that is earlier in time, and a threshold of 4 (16 for adaptive) "
        "at 8 bits, doubled for each further bit.",
    )
    group = parser.add_argument_group("quality layers")
    group.add_argument(
        "--bpp",
        type=parse_bpp_list,
        default=DEFAULT_RATES,
        metavar="B,B,...",
        help="bits a pixel up to the end of each lossy layer, or `none` (default: 0.1,0.25,2)",
    )
    group.add_argument("--lossy", action="store_true", help="leave out the last layer, which makes it exact")
    add_engine_arguments(parser)


def run(args: argparse.Namespace) -> int:
    if not is_storable(Lifting(**given_lifting(args))):
        raise UnusableInput(
            "`encode` has no side data for an upper threshold or for vertical decimation.\n"
            "Leave that out, or use `fieldlift deinterlace`, which is exact with it."
        )
    if args.lossy and not args.bpp:
        raise UnusableInput("--lossy with `--bpp none` leaves no layer. Drop one of them.")
    if args.filter is None:
        args.mode = args.mode or Mode.KNEE
    layering = Layering(rates=args.bpp, lossless=not args.lossy)
    library()
    with open_input(args) as reader:
        record = plan_lifting(args, reader, picture=True)
        info = lifted_info(reader.info, record)
        sizes = _Sizes(layering, info.size)
        with create_packets(args.output, info, CODEC, source=reader, force=args.force) as writer:
            jobs = _lifted(args, reader, record)
            coded = on_all_cores(partial(_encode, args, record, info.rate, layering), jobs)
            for packet, layer_bytes, side_bytes in progress(coded, "encode", reader.frame_count):
                writer.write(packet)
                sizes.add(layer_bytes, side_bytes)
    note(*writer.notes, *sizes.notes())
    figures = {
        "frames": writer.frames,
        "lost_frames": reader.damage.lost,
        "patched_frames": reader.damage.patched,
        "width": info.size.width,
        "height": info.size.height,
        **lifting_figures(record),
        "engine": args.engine,
        "lossless": layering.lossless,
        "layers": sizes.figures(),
    }
    report(
        args,
        figures,
        f"Coded {frames_text(writer.frames)} of {info.size} {record.source} "
        f"({describe_lifting(record.lifting)}).\n{sizes}",
    )
    reader.check()
    return 0


def _lifted(
    args: argparse.Namespace, reader: VideoReader, record: Record
) -> Iterator[tuple[int, TimedPicture, Picture]]:
    """Each source frame with its number and its picture, which in `motion` mode has wide samples."""
    waiting: deque[TimedPicture] = deque()

    def feed() -> Iterator[Picture]:
        for frame in reader:
            waiting.append(frame)
            yield frame.picture

    narrow = record.lifting.mode is not Mode.MOTION
    for number, picture in enumerate(
        run_engine(args, "deinterlacer", feed(), record.lifting, picture=narrow)
    ):
        yield number, waiting.popleft(), picture


def _encode(
    args: argparse.Namespace,
    record: Record,
    rate: Fraction,
    layering: Layering,
    job: tuple[int, TimedPicture, Picture],
) -> tuple[TimedPacket, list[int], list[int]]:
    """The packet, its size up to the end of each layer, and each layer's side data."""
    number, frame, picture = job
    source, lifting = frame.picture, record.lifting
    # The side data is reckoned from the source, so a wrong picture would show only on decoding.
    if args.engine != "golden" and picture != _due(source, picture, lifting):
        raise CheckFailed(
            f"the {args.engine} engine differs from the model in frame {number}, so the file would not be "
            "exact. `fieldlift verify` shows where."
        )
    label = Label(number=number, size=source.size, frame_rate=rate, record=record, checksum=checksum(source))
    coded = encode_frame(source, picture, label, layering)
    packets = [pack(coded.up_to(bpp)) for bpp in layering.layers]
    side_bytes = [len(layer.side or b"") for layer in coded.layers]
    return TimedPacket(data=packets[-1], time=frame.time), list(map(len, packets)), side_bytes


def _due(source: Picture, found: Picture, lifting: Lifting) -> Picture:
    if lifting.mode is Mode.MOTION:
        return lifted_as(found, source, lifting)
    return to_picture(deinterlace_frame(source, lifting), lifting)


class _Sizes:
    """The bytes of all frames up to the end of each layer, and the side data that each layer adds."""

    def __init__(self, layering: Layering, size: Size) -> None:
        self._rates, self._frame_pixels, self._pixels = layering.layers, math.prod(size), 0
        self._bytes, self._side = np.zeros((2, len(self._rates)), np.int64)

    def add(self, layer_bytes: list[int], side_bytes: list[int]) -> None:
        self._bytes += layer_bytes
        self._side += side_bytes
        self._pixels += self._frame_pixels

    def figures(self) -> list[dict[str, Any]]:
        return [
            {"bpp": rate, "actual_bpp": 8 * total / self._pixels, "bytes": total, "side_data_bytes": side}
            for rate, total, side in zip(self._rates, self._bytes.tolist(), self._side.tolist(), strict=True)
        ]

    def notes(self) -> list[str]:
        return [
            f"the {layer['bpp']:g} bpp layer takes {layer['actual_bpp']:.3g} bpp: the headers and side data "
            "alone need about that much."
            for layer in self.figures()
            if layer["bpp"] and layer["actual_bpp"] > layer["bpp"] * _RATE_TOLERANCE
        ]

    def __str__(self) -> str:
        lines = [f"  {'up to layer':<12}{'bpp':>8}{'bytes':>16}{'its side data':>16}"]
        for layer in self.figures():
            name, rate = layer_name(layer["bpp"]), layer["actual_bpp"]
            lines.append(f"  {name:<12}{rate:>8.3f}{layer['bytes']:>16,}{layer['side_data_bytes']:>16,}")
        return "\n".join(lines)
