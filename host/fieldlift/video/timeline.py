"""From a container's timestamps to times that only rise, and to the count of frames that damage took."""

from fractions import Fraction

from .libav import ticks

_LONGEST_GAP = 60
"""Seconds. After damage, a longer jump is taken for a broken timestamp and not for lost frames."""
_REORDERING = 32
"""A gap may show this many frames after the damage that made it."""


class Timeline:
    def __init__(self, rate: Fraction, time_base: Fraction, origin: Fraction) -> None:
        self._period, self._time_base, self._origin = 1 / rate, time_base, origin
        self._previous: Fraction | None = None
        self._due = origin
        self._shift = Fraction(0)
        self._failed: list[int | None] = []
        self._suspect = 0
        self.lost = 0
        """How many frames `place` has found missing."""

    def suspect_start(self) -> None:
        """There was damage among the first frames, so a late start is a loss too."""
        self._previous, self._due = (
            -self._period,
            self._origin if self._origin > _LONGEST_GAP else Fraction(0),
        )
        self.suspect()

    def suspect(self) -> None:
        """There was damage here, so a gap soon after is a loss and not a variable frame rate."""
        self._suspect = _REORDERING

    def fail(self, pts: int | None) -> None:
        """A packet gave no frame."""
        self._failed.append(pts)
        self.suspect()

    @property
    def unplaced(self) -> int:
        """Failed packets that no frame has come after."""
        return len(self._failed)

    def place(self, pts: int | None, duration: int | None) -> tuple[Fraction, int]:
        """The next frame's time, and how many frames were lost before it."""
        later = [failed for failed in self._failed if failed is not None and pts is not None and failed > pts]
        lost, self._failed = len(self._failed) - len(later), list(later)
        time = expected = self._due + lost * self._period
        if pts is not None:
            time = self._exact(pts) + self._shift
            if self._previous is not None:
                if time <= self._previous or (self._suspect and time - self._due > _LONGEST_GAP):
                    # Clips joined end to end start their clocks again.
                    self._shift += expected - time
                    time = expected
                elif self._suspect:
                    lost = max(round((time - self._due) / self._period), 0) or lost
        length = (duration or 0) * self._time_base
        # A frame that repeats a field lasts longer than the rate says.
        self._due = time + (length if self._period * 1.25 < length <= self._period * 3 else self._period)
        self._previous, self._suspect = time, max(0, self._suspect - 1)
        self.lost += lost
        return time, lost

    def _exact(self, pts: int) -> Fraction:
        """Matroska rounds times to milliseconds. This gives back the frame time that was rounded."""
        time = pts * self._time_base
        on_grid = self._origin + round((time - self._origin) / self._period) * self._period
        return on_grid if ticks(on_grid, self._time_base) == pts else time
