"""Mapping an export for an ASIC to standard cells. Its RAMs stay modules, as macros would."""

import json
import re
from dataclasses import dataclass

from fieldlift_golden import ToolError

from ..export.tools import run_yosys
from ..export.verilog import memory_arrays
from .liberty import LIBERTY, CellLibrary

_ABC = "+strash;dch;map,-G,250;topo;buffer,-p,-N,10;upsize;dnsize;stime,-p"
"""Maps for speed with a gain of 2.5 a stage, buffers any net with over 10 loads, and sizes the cells."""
_SCRIPT = f"""
read_verilog rams.v core.v
synth -flatten -top {{module}}
dffunmap
splitnets
rename -wire -suffix _reg t:$_DFF*
dfflibmap -liberty {LIBERTY}
abc -liberty {LIBERTY} -constr abc.constr -script {_ABC}
setundef -zero
opt_clean -purge
write_verilog -noattr -noexpr -nohex -nodec -simple-lhs netlist.v
delete t:{{module}}__ram_*
tee -q -a netlist.v stat -json -liberty {LIBERTY}
"""
"""Its one product is the netlist, and after that the statistics of the logic alone."""


@dataclass(frozen=True, kw_only=True)
class Mapped:
    """`netlist` is the one flat module. It instantiates the RAMs, which `stand_ins` defines for timing."""

    netlist: str
    stand_ins: str
    area: float
    cells: int


def map_to_cells(verilog: str, module: str, library: CellLibrary) -> Mapped:
    rams = dict.fromkeys(each.module for each in memory_arrays(verilog) if each.is_ram)
    sources = {
        "core.v": verilog,
        "rams.v": "".join(_stand_in(ram, verilog) for ram in rams),
        # What ABC maps ends at flip-flops, whose loads it cannot see. OpenSTA counts them afterwards.
        "abc.constr": f"set_driving_cell {library.inverter}\nset_load 0\n",
        LIBERTY: library.text,
    }
    try:
        product = run_yosys(_SCRIPT.format(module=module), sources, "netlist.v")
    except ToolError as error:
        raise ToolError(
            f"{module} cannot be mapped to the library {library.name}. It needs a usable buffer, and with "
            f"pins or several clocks a flip-flop with an asynchronous set. ({error})"
        ) from None
    netlist, end, statistics = product.rpartition("\nendmodule\n")
    modules = {
        found[1]: found[0]
        for found in re.finditer(r"^module (\w+).*?^endmodule\n", netlist + end, re.M | re.S)
    }
    counts = json.loads(statistics)["modules"][f"\\{module}"]
    library.require_whole(counts["num_cells_by_type"])
    return Mapped(
        netlist=modules.pop(module),
        stand_ins="".join(modules.values()),
        area=counts["area"],
        cells=counts["num_cells"],
    )


def _stand_in(ram: str, verilog: str) -> str:
    """A module whose ports are the RAM's and end at flip-flops, so that paths to and from it are timed."""
    heading = verilog[verilog.index(f"module {ram}(") :].partition(");")[0]
    ports = re.findall(r"(input|output) \w+ (\[\d+:0\] )?(\w+)", heading)
    clocks = [name for _, _, name in ports if name.endswith("_clk")]
    lines = []
    for direction, bounds, name in ports:
        clock = own if (own := f"{name.partition('_')[0]}_clk") in clocks else clocks[0]
        if name not in clocks:
            source = name if direction == "input" else f"~{name}_held"
            lines += [
                f"(* keep *) reg {bounds}{name}_held;",
                f"always @(posedge {clock}) {name}_held <= {source};",
            ]
            lines += [f"assign {name} = {name}_held;"] * (direction == "output")
    declared = ", ".join(f"{direction} {bounds}{name}" for direction, bounds, name in ports)
    body = "\n".join(lines)
    return f"`define {ram}_EXTERNAL\n(* keep_hierarchy *) module {ram}({declared});\n{body}\nendmodule\n"
