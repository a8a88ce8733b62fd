"""What commands that make or take lifted files share: the record, and the figures that they report."""

import argparse
from dataclasses import replace
from typing import Any

from fieldlift_golden import Lifting
from fieldlift_golden.lifting.parameters import MAX_BITS, MIN_BITS

from .errors import UnusableInput
from .options import lifting_from, scan_from
from .video.info import Scan, VideoInfo
from .video.pixels import pix_fmt_of
from .video.reader import VideoReader
from .video.record import Record
from .video.writer import VideoWriter


def plan_lifting(args: argparse.Namespace, reader: VideoReader, *, picture: bool = False) -> Record:
    """How the INPUT and LIFTING flags say that a video is to be lifted. Refuses one that cannot be."""
    info = reader.info
    if info.record is not None:
        way_out = "Start from its source." if info.record.picture else "`fieldlift reinterlace` undoes that."
        raise UnusableInput(f"{reader.name} is already lifted. {way_out}")
    if not MIN_BITS <= info.format.bits <= MAX_BITS:
        raise UnusableInput(
            f"{reader.name} has {info.format.bits}-bit samples, and lifting takes {MIN_BITS} to {MAX_BITS} "
            "bits, as it adds two. Reduce the depth with FFmpeg first."
        )
    scan = scan_from(args, reader)
    return Record(
        lifting=lifting_from(args, scan).resolved(info.format.bits),
        source=info.format,
        scan=scan,
        picture=picture,
        range=info.colour.range,
        siting=info.colour.siting,
    )


def lifted_info(source: VideoInfo, record: Record) -> VideoInfo:
    return replace(source, format=record.lifted_format, scan=Scan.PROGRESSIVE, record=record)


def restored_info(lifted: VideoInfo, record: Record) -> VideoInfo:
    return replace(lifted, format=record.source, scan=record.scan, record=None)


def describe_lifting(lifting: Lifting) -> str:
    """Resolved settings in words."""
    threshold = f", threshold {lifting.threshold}" if lifting.mode.has_threshold else ""
    if threshold and lifting.threshold_chroma != lifting.threshold:
        threshold += f",{lifting.threshold_chroma}"
    return f"{lifting.mode}{threshold}, {lifting.keep} field kept"


def file_figures(
    args: argparse.Namespace, reader: VideoReader, writer: VideoWriter, record: Record
) -> dict[str, Any]:
    lifting = record.lifting
    return {
        "frames": writer.frames,
        "lost_frames": reader.damage.lost,
        "patched_frames": reader.damage.patched,
        "width": writer.info.size.width,
        "height": writer.info.size.height,
        "input_format": pix_fmt_of(reader.info.format),
        "output_format": pix_fmt_of(writer.stored),
        "field_order": record.scan,
        "mode": lifting.mode,
        "threshold": lifting.threshold if lifting.mode.has_threshold else None,
        "threshold_chroma": lifting.threshold_chroma if lifting.mode.has_threshold else None,
        "keep": lifting.keep,
        "engine": args.engine,
    }
