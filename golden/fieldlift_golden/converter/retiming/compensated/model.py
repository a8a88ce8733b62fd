"""The `mc` retimer from frame to frame: a coarse search, a test for cuts, and then each picture."""

import os
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from functools import cache, cached_property, partial

import numpy as np

from ....machine import usable_cores
from ....pictures import Layout, Picture, Plane
from .design import BLOCK, COARSE, CUT_EIGHTHS, CUT_FLOOR, FRAME, MOST_SWEEPS, SWEEPS
from .mixing import CUBIC, LINEAR, mix_rows
from .search import coarse_sweep, fine_sweep, still_vectors, with_margin

_ROWS_WORTH_A_THREAD = 4


class Source:
    """A frame that a stream could carry, with what is worked out from it when first needed."""

    def __init__(self, picture: Picture) -> None:
        self.picture = picture
        self.paired = picture.format.layout is Layout.YUV422

    @cached_property
    def components(self) -> Plane:
        """As a stream has them: 4:2:2 chroma is one, with Cb and Cr in turn."""
        planes = [with_margin(plane.astype(np.uint16)) for plane in self.picture.planes]
        if self.paired:
            surplus = (2 * planes[1].shape[1] - planes[0].shape[1]) // 2
            planes[1:] = [np.dstack(planes[1:]).reshape(len(planes[0]), -1)[:, surplus:-surplus]]
        return np.stack(planes)

    @cached_property
    def fine(self) -> Plane:
        return with_margin(self._luma)

    @cached_property
    def coarse(self) -> Plane:
        """The means of whole squares. A picture that is too small for one is filled up with zeros."""
        luma = np.pad(self._luma, [(0, max(COARSE - length, 0)) for length in self._luma.shape])
        rows, columns = (length // COARSE for length in luma.shape)
        lines = luma[: rows * COARSE, : columns * COARSE].reshape(rows, COARSE, -1).sum(1, np.uint16)
        sums = sum(lines[:, n::COARSE] for n in range(COARSE))
        return with_margin(np.asarray(sums // COARSE**2, np.uint8))

    @cached_property
    def _luma(self) -> Plane:
        """Or green, in 8 bits."""
        return ((self.picture.planes[0].astype(np.int32) << 8) >> self.picture.format.bits).astype(np.uint8)


class Compensator:
    """Makes pictures between frames, in order of time. Each search starts from the last one's vectors."""

    def __init__(self) -> None:
        self._later: Source | None = None
        self._is_cut = False
        self._coarse: Plane = np.empty(0, np.int64)
        self._vectors: Plane = self._coarse
        self._mismatch: int | None = None
        """Of the last coarse search. None says that its vectors are of no use."""

    def forget(self) -> None:
        self._mismatch = None

    def picture_at(self, earlier: Source, later: Source, time: int) -> Picture:
        """The picture at `time`, out of FRAME, after the earlier frame. At a cut it is the nearer frame."""
        if later is not self._later:
            self._later, self._is_cut = later, self._search_coarsely(earlier, later)
        if self._is_cut:
            return (earlier if time <= FRAME // 2 else later).picture
        self._vectors = fine_sweep(earlier.fine, later.fine, time, self._coarse, self._vectors)
        return _mixed(earlier, later, self._vectors, time)

    def _search_coarsely(self, earlier: Source, later: Source) -> bool:
        """Returns whether there is a cut: no motion explains the change, or far less of it than before."""
        before = self._mismatch
        if before is None:
            self._coarse, self._vectors = still_vectors(earlier.coarse), still_vectors(earlier.fine)
        for number in range(MOST_SWEEPS):
            self._coarse, mismatch, slipped = coarse_sweep(earlier.coarse, later.coarse, self._coarse, number)
            large = mismatch > CUT_FLOOR * self._coarse[..., 0].size
            jumped = before is not None and 2 * mismatch > 3 * before
            is_cut = large and (jumped or 8 * mismatch > CUT_EIGHTHS * slipped)
            if number + 1 >= SWEEPS and not is_cut and not (large and before is None):
                break
        self._mismatch = None if is_cut else mismatch
        return is_cut


def _mixed(earlier: Source, later: Source, vectors: Plane, time: int) -> Picture:
    (width, height), format = earlier.picture.size, earlier.picture.format
    count, rows, columns = len(earlier.components), vectors.shape[0] - 1, vectors.shape[1] - 1
    filters = np.stack([CUBIC, *[LINEAR if format.layout.has_chroma else CUBIC] * (count - 1)])
    blocks = np.empty((count, BLOCK * rows, BLOCK * columns), np.uint16)
    frames = earlier.components, later.components
    _on_all_cores(
        partial(mix_rows, *frames, filters, earlier.paired, format.bits, vectors, time, blocks), range(rows)
    )
    planes = list(blocks[:, :height, :width])
    if earlier.paired:
        planes[1:] = planes[1][:, ::2], planes[1][:, 1::2]
    return Picture(planes=tuple(planes), format=format)


def _on_all_cores(work: Callable[[Plane], None], rows: range) -> None:
    """One call a core: compiled code holds the interpreter's lock only on its way in and out."""
    cores = max(1, min(usable_cores(), len(rows) // _ROWS_WORTH_A_THREAD))
    own, *others = (np.array(rows[n::cores], np.int64) for n in range(cores))
    shares = [_threads(os.getpid()).submit(work, part) for part in others]
    work(own)
    for share in shares:
        share.result()


@cache
def _threads(process: int) -> ThreadPoolExecutor:
    """One pool a process, as threads do not survive a fork."""
    return ThreadPoolExecutor(usable_cores())
