"""A small export of every core, shared by the tests of the Verilog and of the bundle."""

import subprocess
from dataclasses import fields
from functools import cache

import pytest

from fieldlift_sim import CORES, Design

_SMALL = {"max_width": 64, "max_height": 32}
_VARIANTS = {
    "built_in": (
        "reinterlacer",
        {
            "format": "rgb",
            "lanes": 4,
            "pad_components": True,
            "size": (22, 5),
            "mode": "knee",
            "threshold": 9,
            "keep": "bottom",
        },
    ),
    "ports": ("deinterlacer", {"format": "gray", "pad_components": True, "lanes": 2}),
}


def tier(core):
    """The marks of a core in a sweep. The upconverter is made of cores that are swept on their own."""
    if core == "upconverter":
        return [pytest.mark.exhaustive]
    return [] if core == "deinterlacer" else [pytest.mark.slow]


EXPORTS = [*_VARIANTS, *(pytest.param(name, marks=tier(name)) for name in CORES)]


@cache
def export(name, *, asic=False):
    """A core with registers and all else set at run time, or one of the variants."""
    if name in _VARIANTS:
        core, parameters = CORES[_VARIANTS[name][0]], _VARIANTS[name][1]
    else:
        core, parameters = CORES[name], {"format": "yuv422", "control": "axi-lite"}
    small = {item.name: _SMALL[item.name] for item in fields(core.parameters) if item.name in _SMALL}
    if name == "upconverter":  # the testbench sends whole frames of a built-in size
        small = {"size": (8, 4), "output_size": (12, 6)}
    if name == "mc-deinterlacer":  # it is slow to compile, so this also serves its own tests, which need room
        small = {"max_width": 192, "max_height": 128, "lanes": 2, "fifo_depth": 64}
    if name == "mc-retimer":  # likewise, and it is cut into panels only past 512 pixels
        small = {"max_width": 520, "max_height": 128, "fifo_depth": 64}
    if name.endswith("-output"):  # a raster that is quick to simulate
        small |= {"timing": "1 32 36 40 48 16 22 26 39" + " interlace" * (name == "bt656-output")}
    return Design(core, core.parameters(bits=10, **small, **parameters), asic=asic)


def tool(*command, folder, status=0, timeout=900):
    """What the command printed. `status` None takes any but success."""
    done = subprocess.run(command, cwd=folder, capture_output=True, text=True, timeout=timeout)
    printed = done.stdout + done.stderr
    assert done.returncode != 0 if status is None else done.returncode == status, printed
    return printed
