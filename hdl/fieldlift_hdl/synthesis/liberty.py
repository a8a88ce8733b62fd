"""A library of standard cells: finding it, and the two cells of it that the flow must know."""

import json
import re
from dataclasses import dataclass
from pathlib import Path

from fieldlift_golden import ParameterError, ToolError

from ..export.tools import run_yosys

LIBERTY = "cells.lib"
"""The tools read a copy of this name, so no path of the user's reaches a script."""

_OSU = "share/qflow/tech/osu018/osu018_stdcells.lib"
_PREFIXES = ("/usr", "/usr/local")
_PROBES = """
module inverter(input a, output y); assign y = ~a; endmodule
module nand2(input a, b, output y); assign y = ~(a & b); endmodule
module register(input clk, d, output reg q); always @(posedge clk) q <= d; endmodule
"""
_PROBING = f"""
read_verilog probes.v; proc; techmap; dfflibmap -liberty {LIBERTY}
abc -liberty {LIBERTY} -script +strash;amap
opt_clean; tee -q -o probes.json stat -json -liberty {LIBERTY}
"""


@dataclass(frozen=True, kw_only=True)
class CellLibrary:
    """`inverter` names the smallest one, and `gate_area` is that of the smallest two-input NAND."""

    name: str
    text: str
    inverter: str
    gate_area: float


def osu_liberty() -> Path:
    """Oklahoma State University's open 0.18 µm library, as qflow installs it."""
    for prefix in _PREFIXES:
        if (path := Path(prefix, _OSU)).is_file():
            return path
    raise ToolError(
        "the OSU cell library is not installed. Install qflow-tech-osu018, or name another with --liberty."
    )


def read_library(path: Path) -> CellLibrary:
    text = path.read_text(encoding="ascii", errors="ignore")
    if not (named := re.search(r'^\s*library\s*\(\s*"?([^")\s]+)', text, flags=re.M)):
        raise ParameterError(f"{path} is no Liberty file: it defines no library. Name a plain .lib file.")
    try:
        probes = json.loads(run_yosys(_PROBING, {"probes.v": _PROBES, LIBERTY: text}, "probes.json"))[
            "modules"
        ]
    except ToolError as error:
        raise ParameterError(f"{path} is damaged, or lacks gates or a flip-flop: {error}") from None
    if not (area := probes["\\nand2"].get("area")):
        raise ParameterError(f"{path} gives its cells no area")
    (inverter, *_) = probes["\\inverter"]["num_cells_by_type"]
    return CellLibrary(name=named[1], text=text, inverter=inverter, gate_area=area)
