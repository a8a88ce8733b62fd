"""Settings and how their values are encoded, and those that several cores share."""

from dataclasses import dataclass
from typing import Any

from fieldlift_golden import CoreParameters, Field, ParameterError, Size, StoreParameters
from fieldlift_golden.errors import require_range
from fieldlift_golden.parameters.options import settings_of

from ..stream.video import SIZE_BITS


@dataclass(frozen=True, kw_only=True)
class Setting:
    """A value that a core samples with each start of frame, unless it is built in.

    `default` and `built_in` are given as the model spells them, and are held as `encode` gives them.
    """

    name: str
    doc: str
    width: int
    offset: int
    """The address of its register, from 0x40 to 0xBC. It never changes."""
    default: Any = 0
    """Its register's value after reset."""
    built_in: Any = None
    choices: tuple[str, ...] = ()
    """Names for the codes 0, 1, ..."""
    signed: bool = False
    immediate: bool = False
    """It acts at once, and waits for neither the update bit nor a start of frame."""

    def __post_init__(self) -> None:
        object.__setattr__(self, "choices", tuple(map(str, self.choices)))
        for name in ("default", "built_in"):
            if getattr(self, name) is not None:
                object.__setattr__(self, name, self.encode(getattr(self, name)))

    def encode(self, value: Any) -> int:
        """The bits for a value: a choice's place, a field's first line, or a number in two's complement."""
        if isinstance(value, Field):
            return value.first_line
        if isinstance(value, str):
            if value not in self.choices:
                raise ParameterError(f"this core's {self.name} is {' or '.join(self.choices)}, not {value}")
            return self.choices.index(value)
        codes = 1 << self.width
        require_range(f"`{self.name}`", int(value), -codes // 2 * self.signed, codes - 1)
        return int(value) % codes

    def decode(self, code: int) -> str | int:
        """What a code stands for."""
        if code < len(self.choices):
            return self.choices[code]
        return code - (code >> (self.width - 1) << self.width) * self.signed


def declared_settings(parameters: CoreParameters) -> dict[str, Setting]:
    """A Setting for each field that `setting` made in a parameter class, by the name of the field."""
    settings = {}
    for field, described in settings_of(parameters).items():
        values, built_in = described.pop("values"), getattr(parameters, field)
        if isinstance(built_in, str) and built_in not in values:
            values = (*values, built_in)  # a choice that no run-time setting has
        encoding: dict[str, Any] = {"width": max(1, (len(values) - 1).bit_length())}
        if not values:
            encoding["width"] = parameters.bits
        elif isinstance(values[0], Field):
            described["doc"] += " 0 is top, and 1 bottom."
        elif isinstance(values[0], str):
            encoding["choices"] = values
        else:
            signed = min(values) < 0
            encoding = {"width": max(max(values), ~min(values)).bit_length() + signed, "signed": signed}
        settings[field] = Setting(**encoding | described, built_in=built_in)
    return settings


def pair_of_settings(docs: dict[str, str], values: Any, *, offset: int, **more: Any) -> tuple[Setting, ...]:
    """Two settings in a row, one for each axis. `values` builds both in, unless it is None."""
    return tuple(
        Setting(name=name, doc=doc, offset=offset + 4 * n, built_in=values and values[n], **more)
        for n, (name, doc) in enumerate(docs.items())
    )


def size_settings(parameters: CoreParameters, *, fields: bool = False) -> tuple[Setting, ...]:
    heights = f"to {parameters.tallest_frame}" if isinstance(parameters, StoreParameters) else "or more"
    docs = {
        "width": f"Pixels a line, 1 to {parameters.longest_line}.",
        "height": f"Lines a frame, {'both fields together, 2' if fields else 1} {heights}.",
    }
    return pair_of_settings(docs, parameters.size, offset=0x40, width=SIZE_BITS)


def output_size_settings(size: Size | None) -> tuple[Setting, ...]:
    docs = {
        "output_width": "Pixels a line of the output. 0 acts as 1.",
        "output_height": "Lines a frame of the output. 0 acts as 1.",
    }
    return pair_of_settings(docs, size, offset=0x48, width=SIZE_BITS)


LAST_FRAME = Setting(
    name="last_frame",
    doc="1 if the frame ends a clip: the core then gives all that it holds, and starts afresh.",
    width=1,
    offset=0xA0,
)
"""For a core that looks ahead in time. The engines set it with the last frame of a run."""

FID_SETTINGS = (
    Setting(name="first_fid", doc="The value of fid for the earlier field of a frame.", width=1, offset=0xA4),
    Setting(name="top_fid", doc="The value of fid for a top field.", width=1, offset=0xA8),
)

PROGRESSIVE = Setting(
    name="progressive",
    doc="1 if each picture at the input is a whole frame of `height` lines, as in 240p. fid then means "
    "nothing.",
    width=1,
    offset=0x9C,
)
"""For a core that takes fields, and can take frames in their place."""
