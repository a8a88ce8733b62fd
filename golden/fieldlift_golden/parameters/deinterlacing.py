"""How fields become frames, and what the deinterlacers for display are built from."""

from dataclasses import dataclass
from enum import StrEnum

from ..errors import ParameterError, require_range
from ..pictures import Field, convert_fields
from .core import CoreParameters
from .options import NUMBER, one_of, option, setting
from .store import StoreParameters

MIN_BITS, MAX_BITS = 8, 12
MC_LANES = (1, 2, 4)


class Method(StrEnum):
    MC = "mc"
    GST = "gst"
    MA = "ma"
    BOB = "bob"


class Film(StrEnum):
    AUTO = "auto"
    OFF = "off"


@dataclass(frozen=True, kw_only=True)
class Search:
    """How far `mc` looks, in frame pixels from one field to the next, and how many vectors it tries."""

    range_across: int = 32
    range_down: int = 16
    candidates: int = 12

    def __post_init__(self) -> None:
        require_range("`range_across`", self.range_across, 1, 128)
        require_range("`range_down`", self.range_down, 2, 48)
        require_range("`candidates`", self.candidates, 4, 16)
        if self.range_down % 2:
            raise ParameterError(f"`range_down` must be even, not {self.range_down}")


@dataclass(frozen=True, kw_only=True)
class Deinterlacing:
    """`first_field` is the field of each woven frame that is earlier in time. `film` is for `mc` and `ma`."""

    method: Method = Method.MC
    first_field: Field = Field.TOP
    search: Search = Search()
    film: Film = Film.AUTO

    def __post_init__(self) -> None:
        convert_fields(self, method=Method, first_field=Field, film=Film)

    @property
    def finds_film(self) -> bool:
        return self.film is Film.AUTO and self.method in (Method.MC, Method.MA)


MA_METHODS = (Method.MA, Method.BOB)
"""What the `ma` core can do."""


@dataclass(frozen=True, kw_only=True)
class BobParameters(CoreParameters):
    """`size` is that of a frame of two fields. A core that has it built in takes no progressive pictures."""

    edges: bool = option(False, "interpolate along slanted edges, at several times the logic")

    def __post_init__(self) -> None:
        super().__post_init__()
        self.require_two_fields()
        require_range("`bits`: the depth in bits of video to deinterlace", self.bits, MIN_BITS, MAX_BITS)


@dataclass(frozen=True, kw_only=True)
class DeinterlacerParameters(StoreParameters):
    """Sizes are those of a frame."""

    live: bool = option(False, "for a source that cannot wait: tready stays high, and 240p passes through")
    free_running: bool = option(False, "with --live: give the newest frame whenever the sink wants one")
    film: Film = option(Film.AUTO, "find film, and weave its fields exactly (default auto)", one_of(Film))

    def __post_init__(self) -> None:
        super().__post_init__()
        if self.free_running and not self.live:
            raise ParameterError("`free_running` needs `live`")
        self.require_two_fields()
        require_range("`bits`: the depth in bits of video to deinterlace", self.bits, MIN_BITS, MAX_BITS)


@dataclass(frozen=True, kw_only=True)
class MaParameters(DeinterlacerParameters):
    deinterlacer: Method | None = setting(
        "ma adapts to motion. bob takes the mean of the lines above and below.",
        one_of(MA_METHODS, "this core deinterlaces by ma or bob"),
        offset=0x48,
        default=Method.MA,
        name="method",
    )


@dataclass(frozen=True, kw_only=True)
class McParameters(DeinterlacerParameters):
    """`lanes` also says how many columns the search reads in a clock."""

    range_across: int = option(
        Search.range_across, f"pixels a field that mc follows across (default {Search.range_across})", NUMBER
    )
    range_down: int = option(
        Search.range_down, f"lines a field that mc follows down (default {Search.range_down})", NUMBER
    )
    candidates: int = option(
        Search.candidates, f"vectors that mc tries for a block (default {Search.candidates})", NUMBER
    )

    def __post_init__(self) -> None:
        if self.lanes not in MC_LANES:
            raise ParameterError(
                "`lanes` is 1, 2 or 4 for this core: with more, its filter could not keep up"
            )
        super().__post_init__()
        _ = self.search

    @property
    def search(self) -> Search:
        return Search(range_across=self.range_across, range_down=self.range_down, candidates=self.candidates)
