"""What commands print: figures on standard output; notes, errors and progress on standard error."""

import argparse
import json
import math
import sys
from collections.abc import Iterable, Iterator, Mapping
from typing import Any, TypeVar

_Item = TypeVar("_Item")


def say(message: str) -> None:
    # File names and tags come from outside, and must not steer the terminal.
    shown = "".join(c if c.isprintable() or c == "\n" else repr(c)[1:-1] for c in message)
    clear_progress = "\r\x1b[K" if sys.stderr.isatty() else ""
    print(f"{clear_progress}fieldlift: {shown}", file=sys.stderr)


def note(*messages: str) -> None:
    for message in messages:
        say(f"note: {message}")


def report(args: argparse.Namespace, figures: Mapping[str, Any], text: str) -> None:
    """Prints `figures` if --json was given, else `text`, which keeps clear of video on standard output."""
    if args.json:
        print(json.dumps(_plain(figures), indent=2))
    else:
        stream = sys.stderr if getattr(args, "output", None) == "-" else sys.stdout
        encoding = stream.encoding or "utf-8"
        print(text.encode(encoding, "backslashreplace").decode(encoding), file=stream)


def progress(
    items: Iterable[_Item], label: str, total: int | None = None, unit: str = "frame"
) -> Iterator[_Item]:
    """`items`, with a progress bar if standard error is a terminal."""
    if not sys.stderr.isatty():
        yield from items
        return
    from tqdm import tqdm

    with tqdm(items, desc=label, total=total, unit=unit, leave=False, dynamic_ncols=True) as bar:
        yield from bar


def _plain(value: Any) -> Any:
    """`value` in JSON's types. JSON has no infinity, so the PSNR of equal pictures is null."""
    if isinstance(value, Mapping):
        return {str(key): _plain(item) for key, item in value.items()}
    if isinstance(value, list | tuple):
        return [_plain(item) for item in value]
    if hasattr(value, "tolist"):
        return _plain(value.tolist())
    if isinstance(value, float):
        return value if math.isfinite(value) else None
    return value if value is None or isinstance(value, int | str) else str(value)
