"""The choice between the golden model and the compiled Verilog, for commands that lift files."""

import argparse
from collections.abc import Callable, Iterable, Iterator
from functools import partial
from importlib import import_module
from itertools import chain, islice
from typing import Literal

from fieldlift_golden import Decimation, Lifting, Mode, Picture, deinterlace, reinterlace, to_picture

from ..errors import UnusableInput
from ..workers import on_threads
from .options import whole_number


def add_engine_arguments(parser: argparse.ArgumentParser) -> None:
    group = parser.add_argument_group("engine")
    group.add_argument(
        "--engine",
        choices=["golden", "rtl"],
        default="golden",
        help="the NumPy model (default), or the exported Verilog, compiled; both give the same samples",
    )
    group.add_argument(
        "--lanes",
        type=whole_number(1),
        metavar="L",
        help="pixels a clock of the rtl engine (default: what simulates fastest)",
    )


def run_engine(
    args: argparse.Namespace,
    core: Literal["deinterlacer", "reinterlacer"],
    pictures: Iterable[Picture],
    lifting: Lifting,
    *,
    picture: bool = False,
    height: int | None = None,
) -> Iterator[Picture]:
    """`pictures` through a lifting core, on the engine that --engine and --lanes chose.

    `height` is the source's, which the inverse of vertical decimation cannot tell from its input.
    """
    run = partial(_run, args, core, lifting=lifting, picture=picture, height=height)
    if core == "deinterlacer" and lifting.mode is Mode.MOTION:
        return primed(run, pictures)
    return run(pictures)


def primed(
    lift: Callable[[Iterable[Picture]], Iterator[Picture]], frames: Iterable[Picture]
) -> Iterator[Picture]:
    """`motion` tells what is still from the frame before. To give the first one, the second goes ahead."""
    frames = iter(frames)
    start = list(islice(frames, 2))
    yield from islice(lift(chain(start[1:], start, frames)), len(start[1:]), None)


def _run(
    args: argparse.Namespace,
    core: str,
    pictures: Iterable[Picture],
    *,
    lifting: Lifting,
    picture: bool,
    height: int | None,
) -> Iterator[Picture]:
    if args.engine == "rtl":
        simulator = import_module("fieldlift_sim")
        return simulator.run_lifting(
            core, pictures, lifting, picture=picture, lanes=args.lanes, height=height
        )
    if args.lanes is not None:
        raise UnusableInput("--lanes shapes the hardware, and the model has none. Add --engine rtl.")
    if core == "reinterlacer":
        return run_model(partial(reinterlace, height=height), pictures, lifting)
    return run_model(_to_pictures if picture else deinterlace, pictures, lifting)


def run_model(
    model: Callable[[Iterable[Picture], Lifting], Iterator[Picture]],
    pictures: Iterable[Picture],
    lifting: Lifting,
) -> Iterator[Picture]:
    """Frames that do not depend on each other are worked on beside the file. One thread keeps up with it."""
    if lifting.mode is Mode.MOTION or lifting.decimation is Decimation.VERTICAL:
        return model(pictures, lifting)
    return on_threads(1, lambda frame: next(model([frame], lifting)), pictures)


def _to_pictures(frames: Iterable[Picture], lifting: Lifting) -> Iterator[Picture]:
    return (to_picture(frame, lifting) for frame in deinterlace(frames, lifting))
