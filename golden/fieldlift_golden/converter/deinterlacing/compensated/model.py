"""One plane through `mc`, field after field."""

from concurrent.futures import ThreadPoolExecutor
from functools import cached_property
from typing import TYPE_CHECKING

import numpy as np

from ....machine import usable_cores
from ....parameters.deinterlacing import Search
from ....pictures import Plane
from ..neighbourhood import PlaneFields
from .classifier import TABLE, Table
from .evidence import gather
from .filter import filter_samples
from .matcher import match, no_motion

if TYPE_CHECKING:
    from .kernels.network import Network

_STRIP_BLOCKS, _STRIP_ROWS = 1400, 4
"""Enough work to be worth handing to another thread, in as many rows as the edge finder takes at once."""


class PlainCompensator:
    """Gives the missing lines of each field in turn. Its only state is the vectors, which an `alone` field
    clears."""

    def __init__(self, search: Search, table: Table = TABLE) -> None:
        self.search, self.table = search, table
        self.vectors: Plane = np.zeros(0, np.int32)

    def __call__(self, fields: PlaneFields) -> Plane:
        if fields.alone or not self.vectors.size:
            self.vectors = no_motion(fields)
        return self._missing_lines(fields)

    def _missing_lines(self, fields: PlaneFields) -> Plane:
        if not fields.alone:
            match(fields, self.vectors, self.search)
        seen = gather(fields, self.vectors)
        return filter_samples(seen, fields.bits, alone=fields.alone, table=self.table)


class Compensator(PlainCompensator):
    """The same, compiled. The search is recursive and keeps to one core; the filter follows it on all."""

    @cached_property
    def _network(self) -> "Network":
        from .kernels.network import network_of

        return network_of(self.table)

    def follow(self, fields: PlaneFields) -> None:
        """The search without the filter: update the vectors for a field that is not alone."""
        from .kernels import CompiledField

        if not self.vectors.size:
            self.vectors = no_motion(fields)
        CompiledField(fields, self.vectors, self.search).match(0, len(self.vectors))

    def _missing_lines(self, fields: PlaneFields) -> Plane:
        from .kernels import CompiledField  # Numba takes a second to load

        field = CompiledField(fields, self.vectors, self.search)
        rows, columns = self.vectors.shape[:2]
        step = _STRIP_ROWS * -(-_STRIP_BLOCKS // (_STRIP_ROWS * columns))
        with ThreadPoolExecutor(usable_cores()) as pool:
            strips = []
            for first in range(0, rows, step):
                if not fields.alone:
                    field.match(first, min(first + step, rows))
                strips.append(pool.submit(field.filter, self._network, first, min(first + step, rows)))
            for strip in strips:
                strip.result()
        return field.missing
