"""`fieldlift decode`: a file from `encode` back to its fields, or to its preview."""

import argparse
from functools import partial
from typing import NamedTuple

from fieldlift_golden import Picture

from ..console import note, progress, report
from ..errors import CheckFailed
from ..jobs.lifted import describe_lifting, lifting_figures, restored_info
from ..jobs.options import add_output_arguments, require_one_use_of_stdout, whole_number
from ..jpeg2000.codestream import FrameFault
from ..jpeg2000.coding import decode_picture, is_exact, lacks_alpha, lacks_vectors, restore_fields
from ..jpeg2000.flags import MASTER_HELP, layer_name, parse_bpp
from ..jpeg2000.library import library
from ..jpeg2000.packet import checksum
from ..jpeg2000.reading import StoredFrame, open_master
from ..video.damage import frames_text
from ..video.info import TimedPicture
from ..video.writer import create_video
from ..workers import on_all_cores


class _Decoded(NamedTuple):
    stored: StoredFrame
    picture: Picture | None
    fault: str | None
    matched: bool = False


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("input", metavar="IN", help=MASTER_HELP)
    add_output_arguments(parser)
    parser.add_argument("--bpp", type=parse_bpp, metavar="B", help="use only the layers of at most B bpp")
    parser.add_argument("--frames", type=whole_number(1), metavar="N", help="stop after N frames")
    view = parser.add_mutually_exclusive_group()
    view.add_argument("--progressive", action="store_true", help="write the preview that a player shows")
    view.add_argument(
        "--fields",
        choices=["reinterlace", "split"],
        help="undo the lifting (default), or take the preview's lines as the fields, like a cheap receiver",
    )


def run(args: argparse.Namespace) -> int:
    require_one_use_of_stdout(args)
    library()
    view = "progressive" if args.progressive else args.fields or "reinterlace"
    shown = matched = missing = 0
    with open_master(args.input, frames=args.frames) as reader:
        note(*reader.packets.notes)
        first = reader.first.up_to(args.bpp)
        record, top = first.label.record, first.layers[-1].rate
        info = reader.info if args.progressive else restored_info(reader.info, record)
        if view == "reinterlace" and lacks_alpha(first):
            note(f"the layers up to {layer_name(top)} are a preview and hold no α map, so α is guessed.")
        if view == "reinterlace" and lacks_vectors(first):
            note(f"the layers up to {layer_name(top)} hold no vectors, so their lines stand for the fields.")
        with create_video(args.output, info, source=reader.packets, force=args.force) as writer:
            decoded = on_all_cores(partial(_decode, args.bpp, view), reader)
            for stored, picture, fault, good in progress(decoded, "decode", reader.packets.frame_count):
                matched += good
                missing += stored.lost_before + (picture is None)
                if fault:
                    reader.add_fault(stored, fault, lost=picture is None)
                if picture is not None:
                    writer.write(TimedPicture(picture=picture, time=stored.time, lost_before=missing))
                    shown, missing = shown + 1, 0
            if not writer.frames:
                raise CheckFailed(f"{reader.packets.name} holds no good frame: {reader.packets.damage}.")
    note(*writer.notes)
    total = shown + reader.packets.damage.lost
    figures = {
        "frames": writer.frames,
        **reader.damage_figures(),
        "width": info.size.width,
        "height": info.size.height,
        **lifting_figures(record),
        "output": view,
        "bpp": top,
        "checksums_matched": matched,
        "exact": matched == total,
    }
    report(
        args,
        figures,
        f"Decoded {frames_text(writer.frames)} of {info.size} {info.format}, {info.scan} "
        f"({describe_lifting(record.lifting)}).\n{_verdict(view, top, matched, total)}",
    )
    reader.packets.check()
    return 0


def _decode(rate: float | None, view: str, stored: StoredFrame) -> _Decoded:
    if stored.coded is None:
        return _Decoded(stored, None, stored.fault)
    frame = stored.coded.up_to(rate)
    try:
        picture = decode_picture(frame)
        if view != "reinterlace":
            return _Decoded(stored, picture, stored.fault)
        fields = restore_fields(frame, picture)
    except FrameFault as damage:
        return _Decoded(stored, None, str(damage))
    if not is_exact(frame):
        return _Decoded(stored, fields, stored.fault)
    if checksum(fields) != frame.label.checksum:
        return _Decoded(stored, fields, "its checksum is wrong")
    return _Decoded(stored, fields, stored.fault, matched=True)


def _verdict(view: str, top: float | None, matched: int, total: int) -> str:
    layers = "all layers" if top is None else f"the layers up to {layer_name(top)}"
    if view == "progressive":
        return f"This is the preview from {layers}, so the source's checksums do not apply."
    if view == "split":
        return f"Not exact: these are the preview's lines from {layers}, without the inverse."
    if matched == total:
        return f"Exact: every frame matches the checksum of its source ({matched} of {total})."
    if top is not None:
        return f"Not exact: {layers} are lossy, so the source's checksums do not apply."
    return f"Not exact: the source's checksum matches in {matched} of {frames_text(total)}."
