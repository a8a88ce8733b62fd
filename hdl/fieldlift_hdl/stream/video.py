"""Video streams: what one beat carries, and what travels with each frame."""

from dataclasses import dataclass, replace
from typing import Any, Self

from amaranth import Cat, Module, Signal, Value
from amaranth.lib import data, stream, wiring
from amaranth.utils import exact_log2

from fieldlift_golden import Layout
from fieldlift_golden.parameters.core import CoreParameters

SIZE_BITS = 16
"""The width of a size setting. It is the same in every configuration, so that wiring can be too."""

FRAME_FORMAT = data.StructLayout(
    {"width": SIZE_BITS, "height": SIZE_BITS, "first_fid": 1, "top_fid": 1, "last_frame": 1, "progressive": 1}
)
"""What travels beside each start of frame in a system. A member means what the setting of its name means."""


def lanes_in_use(eol: Value, last_lane: Value, lanes: int) -> Value:
    """A bit for each lane of a beat. A line's last beat is filled only up to `last_lane`."""
    return Cat(1, *(~eol | (last_lane >= lane) for lane in range(1, lanes)))


def whole_beats(width: Value, lanes: int) -> Value:
    """The beats of a line of `width` pixels."""
    return (width + (lanes - 1))[exact_log2(lanes) :]


def reformat(m: Module, source: Any, **changes: Any) -> Any:
    """The FRAME_FORMAT `source` with some members changed."""
    result = Signal(FRAME_FORMAT, name="format")
    m.d.comb += [result.eq(source), *(result[name].eq(value) for name, value in changes.items())]
    return result


@dataclass(frozen=True, kw_only=True)
class BeatFormat:
    """What one beat of a video stream carries: `lanes` pixels side by side, the leftmost lowest.

    A line starts on a new beat. Where its last beat is not full, the spare lanes mean nothing.
    """

    layout: Layout = Layout.GRAY
    bits: int = 8
    lanes: int = 1
    pad_components: bool = False
    """`tdata` is as wide as if every pixel had three components.

    The pixels stay packed, below the padding.
    """
    fields: bool = False
    """The stream carries fields, told apart by `fid`."""

    @classmethod
    def of(cls, parameters: CoreParameters) -> Self:
        return cls(
            layout=parameters.format,
            bits=parameters.bits,
            lanes=parameters.lanes,
            pad_components=parameters.pad_components,
        )

    def __str__(self) -> str:
        lanes = f" in {self.lanes} lanes" * (self.lanes > 1)
        return f"{self.bits}-bit {self.layout} {'fields' if self.fields else 'frames'}{lanes}"

    def with_bits(self, bits: int) -> Self:
        return replace(self, bits=bits)

    @property
    def component_names(self) -> tuple[str, ...]:
        names = {Layout.GRAY: ("Y",), Layout.YUV422: ("Y", "Cb/Cr"), Layout.RGB: ("G", "B", "R")}
        return names.get(self.layout, ("Y", "Cb", "Cr"))

    @property
    def components(self) -> int:
        return len(self.component_names)

    @property
    def positions(self) -> list[tuple[int, int]]:
        """Every (lane, component) of a beat, from the lowest bit up."""
        return [(lane, component) for lane in range(self.lanes) for component in range(self.components)]

    def is_chroma(self, component: int) -> bool:
        return component > 0 and self.layout.has_chroma

    def line_beats(self, width: int) -> int:
        return -(-width // self.lanes)

    def tdata_offset(self, lane: int, component: int) -> int:
        return (lane * self.components + component) * self.bits

    @property
    def tdata_bytes(self) -> int:
        return -(-self.lanes * (3 if self.pad_components else self.components) * self.bits // 8)

    @property
    def pixels(self) -> data.ArrayLayout:
        """Indexed by lane, then component."""
        return data.ArrayLayout(data.ArrayLayout(self.bits, self.components), self.lanes)

    @property
    def payload(self) -> data.StructLayout:
        """`sof` marks the first beat of a frame or field, and `eol` the last of a line."""
        return data.StructLayout(
            {"pixels": self.pixels, "sof": 1, "eol": 1, **({"fid": 1} if self.fields else {})}
        )

    @property
    def signature(self) -> wiring.Signature:
        """A stream of these beats. `wiring.connect` joins it to a plain stream, but not to other video."""
        return _VideoSignature(self)


class _VideoSignature(wiring.Signature):
    def __init__(self, beat: BeatFormat) -> None:
        members = dict(stream.Signature(beat.payload).members)
        super().__init__({_PayloadName(beat): members.pop("payload"), **members})
        self._beat = beat

    def __eq__(self, other: object) -> bool:
        if isinstance(other, _VideoSignature):
            return str(self._beat) == str(other._beat)
        return other == stream.Signature(self._beat.payload)

    def create(self, *, path: Any = None, src_loc_at: int = 0) -> Any:
        port: Any = super().create(path=path, src_loc_at=src_loc_at + 1)
        port.p = port.payload
        return port


class _PayloadName(str):
    """The name "payload", with what it carries. Of two ports, Amaranth compares only names and widths."""

    beat: BeatFormat
    __hash__ = str.__hash__

    def __new__(cls, beat: BeatFormat) -> Self:
        name = super().__new__(cls, "payload")
        name.beat = beat
        return name

    def __eq__(self, other: object) -> bool:
        if isinstance(other, _PayloadName) and str(self.beat) != str(other.beat):
            raise wiring.ConnectionError(f"Cannot connect a stream of {self.beat} to one of {other.beat}")
        return super().__eq__(other)
