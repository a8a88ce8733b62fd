"""What the JPEG 2000 commands share: rates on the command line and in messages."""

import argparse
import re

MASTER_HELP = "a .mkv or .mov file that `fieldlift encode` wrote"


def parse_bpp(text: str) -> float:
    if not re.fullmatch(r"[0-9]{1,4}(\.[0-9]*)?|\.[0-9]+", text.strip()) or not float(text):
        raise argparse.ArgumentTypeError(f"{text!r} is no rate: give bits a pixel above zero, such as 0.25")
    return float(text)


def parse_bpp_list(text: str) -> tuple[float, ...]:
    return () if text == "none" else tuple(sorted(set(map(parse_bpp, text.split(",")))))


def layer_name(rate: float | None) -> str:
    return "lossless" if rate is None else f"{rate:g} bpp"
