"""What the matrix and chroma cores are built from."""

from dataclasses import dataclass
from enum import StrEnum

from ..errors import ParameterError
from ..pictures import Layout
from .core import LAYOUT, CoreParameters, require_whole_pairs
from .options import one_of, option, setting


class Matrix(StrEnum):
    """How Y, Cb and Cr are made from R, G and B."""

    BT601 = "bt601"
    BT709 = "bt709"
    BT2020 = "bt2020"

    @property
    def label(self) -> str:
        return f"BT.{self[2:]}"


class Range(StrEnum):
    """Whether black and white are 16 and 235, scaled to the depth, or the lowest and the highest code."""

    LIMITED = "limited"
    FULL = "full"


_OTHER_SAMPLING = {Layout.YUV422: Layout.YUV444, Layout.YUV444: Layout.YUV422}


def other_sampling(layout: Layout) -> Layout:
    """What the chroma core makes of this layout."""
    if layout not in _OTHER_SAMPLING:
        raise ParameterError(f"chroma is resampled between `format=yuv422` and yuv444, not from {layout}")
    return _OTHER_SAMPLING[layout]


@dataclass(frozen=True, kw_only=True)
class MatrixParameters(CoreParameters):
    """`output_format` or a range builds the whole conversion in, and leaves only the size to run time."""

    format: Layout = option(Layout.YUV422, "yuv422 (default), yuv444, or rgb with --output-format", LAYOUT)
    source_matrix: Matrix | None = setting(
        "The input's matrix. The code 3 changes nothing.", one_of(Matrix), offset=0x48, default=Matrix.BT601
    )
    target_matrix: Matrix | None = setting(
        "The output's matrix. The code 3 changes nothing.", one_of(Matrix), offset=0x4C, default=Matrix.BT709
    )
    output_format: Layout | None = option(
        None, "rgb from yuv444, or yuv444 from rgb; builds in the matrix (default bt601)", LAYOUT
    )
    source_range: Range | None = option(
        None, "build in the input's range (default: full for rgb, else limited)", one_of(Range)
    )
    target_range: Range | None = option(
        None, "build in the output's range (default: full for rgb, else limited)", one_of(Range)
    )

    _most_lanes = 4

    def __post_init__(self) -> None:
        super().__post_init__()
        if self.format is Layout.GRAY or not (self.format.has_chroma or self.is_fixed):
            raise ParameterError(
                f"{self.format} video has no colour matrix: use `format=yuv422` or yuv444"
                + ", or make YCbCr of it with `output_format=yuv444`" * (self.format is Layout.RGB)
            )
        require_whole_pairs(self.format, self.size.width if self.size else min(2, self.longest_line))
        output = self.output_format or self.format
        if output is not self.format and {self.format, output} != {Layout.YUV444, Layout.RGB}:
            raise ParameterError(
                f"`output_format` goes between yuv444 and rgb, not from {self.format} to {output}. "
                "The chroma core goes between yuv422 and yuv444"
            )
        for name, layout in (("source_matrix", self.format), ("target_matrix", output)):
            if layout is Layout.RGB and getattr(self, name):
                raise ParameterError(f"rgb video has no colour matrix: leave out `{name}`")

    @property
    def is_fixed(self) -> bool:
        """Whether the whole conversion is built in."""
        return bool(self.output_format or self.source_range or self.target_range)


@dataclass(frozen=True, kw_only=True)
class ChromaParameters(CoreParameters):
    format: Layout = option(Layout.YUV422, "yuv422 (default) or yuv444", LAYOUT)
    output_format: Layout | None = option(
        None, "yuv444 or yuv422 (default: the one that the input is not)", LAYOUT
    )

    _most_lanes = 4

    def __post_init__(self) -> None:
        super().__post_init__()
        other = other_sampling(self.format)
        if self.output_format not in (None, other):
            raise ParameterError(
                f"from `format={self.format}` the chroma core gives `output_format={other}`, not "
                f"{self.output_format}"
            )
        require_whole_pairs(Layout.YUV422, self.size.width if self.size else min(2, self.longest_line))
