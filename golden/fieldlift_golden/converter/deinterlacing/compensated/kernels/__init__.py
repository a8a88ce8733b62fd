"""`mc` compiled with Numba. The plain modules beside this package say what each step means."""

import numpy as np

from .....parameters.deinterlacing import Search
from .....pictures import Plane
from ...neighbourhood import PlaneFields
from ..design import BLOCK_LINES, BLOCK_WIDTH, tried_in_order
from .edges import find_edges
from .filtering import filter_rows
from .matching import match_rows
from .network import Network
from .windows import windows_of, working_type


class CompiledField:
    """The work on one field, by rows of blocks. `match` updates `vectors`, and `filter` fills `missing`."""

    def __init__(self, fields: PlaneFields, vectors: Plane, search: Search) -> None:
        self._alone, self._vectors, self._windows = fields.alone, vectors, windows_of(fields, search)
        tried = tried_in_order(search.candidates)
        self._search = (
            np.array([(bool(c.neighbour), *(c.neighbour or (0, 0)), c.penalty) for c in tried]),
            np.array([candidate.steps for candidate in tried]),
            (4 * search.range_down, 4 * search.range_across),
        )
        self._out = np.empty((BLOCK_LINES * vectors.shape[0], BLOCK_WIDTH * vectors.shape[1]), np.uint16)
        self.missing = self._out[: len(fields.previous), : fields.previous.shape[1]]

    def match(self, first: int, end: int) -> None:
        match_rows(self._windows, self._vectors, self._search, first, end)

    def filter(self, network: Network, first: int, end: int) -> None:
        windows, kind = self._windows, working_type(self._windows.bits)
        edges = find_edges(windows, BLOCK_LINES * first, BLOCK_LINES * end, self._out.shape[1])
        filter_rows(windows, kind, edges, self._vectors, network, self._alone, self._out, first, end)
