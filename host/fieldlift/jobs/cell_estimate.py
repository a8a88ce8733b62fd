"""The area and speed of a design on standard cells, under its bundle's own constraints."""

from dataclasses import dataclass
from pathlib import Path

from fieldlift_hdl.export.verilog import memory_arrays
from fieldlift_hdl.synthesis.liberty import osu_liberty, read_library
from fieldlift_hdl.synthesis.standard_cells import map_to_cells
from fieldlift_hdl.synthesis.static_timing import require_opensta, time_netlist
from fieldlift_sim import Design

from ..bundle.files import timing_constraints


@dataclass(frozen=True, kw_only=True)
class CellEstimate:
    """All but `rams` and `ram_bits` are of the logic alone. What needs timing is None without it."""

    library: str
    cells: int
    area_um2: float
    gate_equivalents: int
    rams: int
    ram_bits: int
    fmax_mhz: float | None
    critical_path: tuple[str, ...]


def estimate_cells(design: Design, liberty: Path | None, *, timed: bool) -> CellEstimate:
    """`design` is one for an ASIC. Without `liberty`, the cells are OSU's."""
    if timed:
        require_opensta()
    library = read_library(liberty or osu_liberty())
    mapped = map_to_cells(design.verilog, design.name, library)
    timing = time_netlist(mapped, design.name, library, timing_constraints(design, "sdc")) if timed else None
    rams = [each for each in memory_arrays(design.verilog) if each.is_ram]
    return CellEstimate(
        library=library.name,
        cells=mapped.cells,
        area_um2=round(mapped.area, 2),
        gate_equivalents=round(mapped.area / library.gate_area),
        rams=len(rams),
        ram_bits=sum(each.bits for each in rams),
        fmax_mhz=timing.fmax_mhz if timing else None,
        critical_path=timing.critical_path if timing else (),
    )
