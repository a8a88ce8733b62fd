"""A library of standard cells: finding it, checking it, and the two cells that the flow must know."""

import json
import re
from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import Any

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
_NAME = r'\s*\(\s*"?([^")\s]+)'
_NEEDS = {"area": r"\barea\s*:", "timing": r"\btiming\s*\("}
"""The tools count a cell that lacks one of these as free, and say nothing."""


@dataclass(frozen=True, kw_only=True)
class CellLibrary:
    """`inverter` names the smallest one, and `gate_area` is that of the smallest two-input NAND."""

    name: str
    text: str
    inverter: str
    gate_area: float
    lacks: Mapping[str, str]
    """What each incomplete cell is without."""

    def require_whole(self, cells: Iterable[str]) -> None:
        for cell in cells:
            if cell in self.lacks:
                raise ParameterError(
                    f"the library {self.name} gives no {self.lacks[cell]} for {cell}, which this core uses. "
                    "Complete that cell, or mark it dont_use."
                )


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
    code = re.sub(r"/\*.*?\*/", "", text, flags=re.S)
    names = re.findall(rf"^\s*library{_NAME}", code, flags=re.M)
    if not names:
        raise ParameterError(f"{path} is no Liberty file: it defines no library. Name a plain .lib file.")
    if len(names) > 1:
        raise ParameterError(f"{path} holds the libraries {', '.join(names)}. Merge their cells into one.")
    (inverter, *_) = _probe(path, text)["\\inverter"]["num_cells_by_type"]
    # The NAND is the unit of area even where it may not be used.
    nand = _probe(path, re.sub(r'\bdont_use\s*:\s*"?true"?', "dont_use : false", text))["\\nand2"]
    if nand["num_cells"] != 1:
        raise ParameterError(f"{path} has no two-input NAND, in which gate equivalents are counted")
    if not nand.get("area"):
        raise ParameterError(f"{path} gives its cells no area")
    if not re.search(_NEEDS["timing"], code):
        raise ParameterError(f"{path} gives its cells no timing")
    _, *parts = re.split(rf"\bcell{_NAME}", code)
    lacks = {
        cell: need
        for cell, body in zip(parts[::2], parts[1::2], strict=True)
        for need, pattern in _NEEDS.items()
        if not re.search(pattern, body)
    }
    return CellLibrary(name=names[0], text=text, inverter=inverter, gate_area=nand["area"], lacks=lacks)


def _probe(path: Path, text: str) -> dict[str, Any]:
    """Yosys's statistics of each probe, mapped to these cells."""
    try:
        found = run_yosys(_PROBING, {"probes.v": _PROBES, LIBERTY: text}, "probes.json")
    except ToolError as error:
        raise ParameterError(f"{path} is damaged, or lacks gates or a flip-flop: {error}") from None
    return dict(json.loads(found)["modules"])
