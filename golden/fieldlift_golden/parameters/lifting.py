"""What the lifting cores are built from."""

import re
from dataclasses import dataclass

from ..errors import ParameterError, naming
from ..lifting.filters import Filter, parse_filter
from ..lifting.settings import RUN_TIME_MODES, Decimation, Lifting, Mode, require_threshold
from ..lifting.wide import WideFormat
from ..pictures import MAX_SIDE, Field
from .core import CoreParameters
from .options import Kind, between, one_of, option, setting
from .store import DEFAULT_MAX_HEIGHT, StoreParameters


def parse_threshold_pair(text: str) -> tuple[int, int | None]:
    match = re.fullmatch(r"(-?[0-9]{1,18})(?:,\s*(-?[0-9]{1,18}))?", text.strip())
    if not match:
        raise ParameterError(f"{text!r} is not T or T,TC in whole code values, such as 16,8")
    return int(match[1]), None if match[2] is None else int(match[2])


def parse_thresholds(text: str) -> dict[str, int]:
    luma, chroma = parse_threshold_pair(text)
    return {"threshold": luma, "threshold_chroma": luma if chroma is None else chroma}


def _parse_upper_thresholds(text: str) -> dict[str, int]:
    return {f"upper_{name}": value for name, value in parse_thresholds(text).items()}


@dataclass(frozen=True, kw_only=True)
class LiftingParameters(CoreParameters):
    """`bits` is the source's depth for both cores. A luma threshold alone builds in the chroma one too."""

    mode: Mode | None = setting(
        "The lifting mode. Values beyond the last act as weave.",
        one_of(Mode),
        offset=0x48,
        default=Mode.ADAPTIVE,
        width=3,
    )
    threshold: int | None = option(
        None, "build in the luma and chroma thresholds", Kind(metavar="T[,TC]", parse=parse_thresholds)
    )
    threshold_chroma: int | None = None
    keep: Field | None = setting(
        "The field whose lines are kept as they are.", one_of(Field), offset=0x54, name="keep_bottom"
    )
    filter: Filter | None = option(
        None, "build a (5+3)-tap filter in place of the modes", Kind(metavar="H00,H10", parse=parse_filter)
    )
    picture: bool = option(False, "deinterlace to the source's depth, which cannot be inverted exactly")
    upper_threshold: int | None = option(
        None,
        "build adaptive with a third level, of weight 1/4, from these thresholds up",
        Kind(metavar="T[,TC]", parse=_parse_upper_thresholds),
    )
    upper_threshold_chroma: int | None = None
    decimation: Decimation = option(
        Decimation.TEMPORAL,
        "vertical, in a field core, gives a half-height frame for each field (default temporal)",
        one_of(Decimation),
    )
    max_height: int | None = option(
        None, f"most lines of a frame (default: --size, else {DEFAULT_MAX_HEIGHT})", between(1, MAX_SIDE)
    )

    _most_lanes = 16

    def __post_init__(self) -> None:
        super().__post_init__()
        if self.filter is not None:
            if self.mode not in (None, Mode.FIXED) or (self.threshold, self.threshold_chroma) != (None, None):
                raise ParameterError("`filter` takes the place of the mode: leave out `mode` and `threshold`")
            object.__setattr__(self, "mode", Mode.FIXED)
            Lifting(filter=self.filter).wide_format(self.bits)
        if self.mode is Mode.MOTION:
            self.require_one_lane()
        with naming("threshold"):
            require_threshold(self.threshold, self.bits)
            require_threshold(self.threshold_chroma, self.bits)
        if (self.upper_threshold, self.upper_threshold_chroma) != (None, None):
            object.__setattr__(self, "mode", self.mode or Mode.ADAPTIVE)
            with naming("upper_threshold"):
                self._lifting.resolved(self.bits)

    @property
    def _lifting(self) -> Lifting:
        """What is built in. A threshold that is set at run time counts as 0, the least that it can be."""
        return Lifting(
            mode=self.mode or Mode.ADAPTIVE,
            threshold=self.threshold or 0,
            threshold_chroma=self.threshold_chroma,
            filter=self.filter,
            upper_threshold=self.upper_threshold,
            upper_threshold_chroma=self.upper_threshold_chroma,
        )

    @property
    def upper_thresholds(self) -> tuple[int, int] | None:
        """For luma and chroma, if the core has three levels."""
        return self._lifting.upper_thresholds(self.bits)

    @property
    def default_threshold(self) -> int:
        """The mode's own, but no more than an upper threshold."""
        usual = (self.mode or Mode.ADAPTIVE).default_threshold(self.bits)
        return min((usual, *(self.upper_thresholds or ())))

    @property
    def tallest_frame(self) -> int:
        """Only `motion` remembers something of every line, so the other modes take any height."""
        if self.mode is Mode.MOTION and not self.size:
            return self.max_height or DEFAULT_MAX_HEIGHT
        return super().tallest_frame

    @property
    def wide_format(self) -> WideFormat:
        """Of the lifted stream."""
        return self._lifting.wide_format(self.bits)

    @property
    def modes(self) -> frozenset[Mode]:
        """The modes that the core has logic for."""
        return frozenset(RUN_TIME_MODES if self.mode is None else [self.mode])


@dataclass(frozen=True, kw_only=True)
class FieldLiftingParameters(LiftingParameters, StoreParameters):
    """Sizes are those of a frame."""

    _most_lanes = 8

    def __post_init__(self) -> None:
        super().__post_init__()
        self.require_two_fields()
        if self.size:
            self.require_equal_fields(self.size.height)

    @property
    def tallest_frame(self) -> int:
        most = super().tallest_frame
        return most - most % 2 if self.decimation is Decimation.VERTICAL else most

    def require_equal_fields(self, height: int) -> None:
        if self.decimation is Decimation.VERTICAL and height % 2:
            raise ParameterError(
                f"a core for vertical decimation takes two fields of one size, so the height cannot be "
                f"{height}: send the frame's last line in both fields, as {height + 1} lines"
            )
