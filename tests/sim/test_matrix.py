"""Every declared core against its model, from nothing but its declaration."""

from dataclasses import replace
from itertools import product
from random import Random

import pytest

from fieldlift_golden import ParameterError
from fieldlift_sim import CORES, Design
from support.core_runs import PAIR, STALLS, check, stimulus
from support.exports import export, tier

LARGE = ("mc-deinterlacer", "mc-retimer")
"""Each takes a minute to compile, and several in Amaranth's simulator."""
AT_THE_PINS = [name for name in CORES if name.endswith(("-input", "-output"))]
"""Only the rtl engine has clocks for them. tests/hdl/pins has their other formats."""
SIZES = [(32, 16), (18, 8), (4, 12)]


def run(built, size, seed, engine, stalls):
    settings = built.core.example_settings(built.parameters, Random(seed))
    check(
        built,
        stimulus(built, [built.parameters.size or size] * 2, settings, seed),
        settings,
        engine,
        STALLS[stalls],
    )


@pytest.mark.parametrize(
    "core", [pytest.param(name, marks=[] if name in PAIR else tier(name)) for name in CORES]
)
def test_random_settings_over_sizes_and_stalls(core):
    for seed, (size, stalls) in enumerate(product(SIZES, STALLS)):
        run(export(core), size, seed, "rtl", stalls)


FORMATS = {"gray": 12, "yuv444": 8, "rgb": 10}
REFUSED = [("matrix", "gray"), ("matrix", "rgb")]
YCBCR_ONLY = [("chroma", "gray"), ("chroma", "rgb")]


def in_format(core, format):
    parameters = replace(export(core).parameters, format=format, bits=FORMATS[format], control="ports")
    return Design(CORES[core], parameters)


@pytest.mark.slow
@pytest.mark.parametrize(
    ("core", "format"),
    [
        pytest.param(core, format, marks=pytest.mark.exhaustive if core == "ma-deinterlacer" else tier(core))
        for core, format in product(CORES, FORMATS)
        if (core, format) not in REFUSED + YCBCR_ONLY and core not in (*LARGE, *AT_THE_PINS)
    ],
)
def test_other_formats_and_depths(core, format):
    run(in_format(core, format), (6, 4), FORMATS[format], "amaranth", "both")


@pytest.mark.parametrize(("core", "format"), REFUSED)
def test_only_these_formats_are_refused(core, format):
    with pytest.raises(ParameterError, match="no colour matrix"):
        in_format(core, format)
