"""What a display makes of an output's pins. It takes no liberties: every clock must be as the raster says."""

from collections.abc import Iterator

import numpy as np

from fieldlift_golden import Field, Picture, SimulationError
from fieldlift_golden.rasters.signals import Levels, Signalling
from fieldlift_golden.rasters.words import as_number


def joined(*parts: Levels) -> Levels:
    return {name: np.concatenate([part[name] for part in parts]) for name in parts[0]}


def cut(levels: Levels, start: int, stop: int | None = None) -> Levels:
    return {name: each[start:stop] for name, each in levels.items()}


def picture_starts(signalling: Signalling, levels: Levels) -> list[int]:
    """The clock on which the first line of each picture starts, if the line before it is there too."""
    starts = signalling.active_line_starts(levels)
    return starts[np.diff(starts, prepend=-1) > signalling.line_clocks].tolist()


class Screen:
    """Reads pictures from `pieces`, which start with the first line of one.

    With `locked`, the front porch before a frame may have any number of lines.
    """

    def __init__(self, signalling: Signalling, pieces: Iterator[Levels], *, locked: bool) -> None:
        self._signalling, self._pieces, self._locked = signalling, pieces, locked
        self._held = next(pieces)
        self._porch: Levels | None = None
        self._count = 0

    def picture(self, field: Field | None) -> Picture:
        signalling, line = self._signalling, self._signalling.line_clocks
        lines, active = signalling.place(field)
        head = (active.start - lines.start) * line if self._porch else 0
        if self._porch:
            self._pass_porch(self._porch, head, elastic=self._locked and field is not Field.BOTTOM)
        found = self._take(head + len(active) * line)
        picture = signalling.decode(cut(found, head), field)
        due, end = signalling.encode(picture), (active.stop - lines.start) * line
        self._compare(found, cut(due, end - len(found["data"]), end), active.start - head // line)
        self._porch, self._porch_line = cut(due, end), active.stop
        self._count += 1
        return picture

    def _pass_porch(self, porch: Levels, head: int, *, elastic: bool) -> None:
        clocks, line = len(porch["data"]), self._signalling.line_clocks
        if elastic:
            self._gather(clocks + head + self._signalling.frame_clocks // 8 + 4 * line)
            starts = self._signalling.active_line_starts(self._held)
            lines = max(1, (starts[0] - head) // line) if len(starts) else 1
            porch = {name: np.concatenate([each[:line]] * lines) for name, each in porch.items()}
        self._compare(self._take(len(porch["data"])), porch, self._porch_line)

    def _gather(self, clocks: int) -> None:
        parts, have = [self._held], len(self._held["data"])
        while have < clocks:
            if (part := next(self._pieces, None)) is None:
                raise SimulationError(f"frame {self._count}: the core hung before it was out")
            parts.append(part)
            have += len(part["data"])
        self._held = joined(*parts) if len(parts) > 1 else self._held

    def _take(self, clocks: int) -> Levels:
        self._gather(clocks)
        taken, self._held = cut(self._held, 0, clocks), cut(self._held, clocks)
        return taken

    def _compare(self, found: Levels, due: Levels, first_line: int) -> None:
        for name in due:
            if len(wrong := np.nonzero(found[name] != due[name])[0]):
                line, clock = divmod(int(wrong[0]), self._signalling.line_clocks)
                shown, expected = (as_number(each[name][wrong[0]]) for each in (found, due))
                raise SimulationError(
                    f"frame {self._count}, line {first_line + line} of the raster, clock {clock}: the pin "
                    f"{name} is {shown:#x}, expected {expected:#x}"
                )
