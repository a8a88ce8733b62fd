"""The speed of a mapped netlist, from OpenSTA. It has no wires and an ideal clock."""

import re
import shutil
import subprocess
import tempfile
from pathlib import Path
from typing import NamedTuple

from fieldlift_golden import ToolError

from .liberty import LIBERTY, CellLibrary
from .standard_cells import Mapped

_SCRIPT = f"""
read_liberty {LIBERTY}
set_cmd_units -time ns
read_verilog netlist.v
link_design {{module}}
read_sdc core.sdc
report_checks -path_delay max -digits 2 -sort_by_slack
report_worst_slack -digits 4
"""


class Timing(NamedTuple):
    """`critical_path` has the pins along the slowest path, each with its time of arrival."""

    fmax_mhz: float
    critical_path: tuple[str, ...]


def require_opensta() -> None:
    if not shutil.which("sta"):
        raise ToolError(
            "standard cells are timed by OpenSTA. Install opensta, or pass --no-place for the area."
        )


def time_netlist(mapped: Mapped, module: str, library: CellLibrary, constraints: str) -> Timing:
    """The rate at which all clocks of `constraints`, which have one period, would leave no slack."""
    require_opensta()
    sources = {
        "script.tcl": _SCRIPT.format(module=module),
        "netlist.v": mapped.netlist + mapped.stand_ins,
        "core.sdc": constraints,
        LIBERTY: library.text,
    }
    with tempfile.TemporaryDirectory() as folder:
        for name, text in sources.items():
            Path(folder, name).write_text(text, encoding="utf-8")
        command = ["sta", "-no_init", "-no_splash", "-exit", "script.tcl"]
        done = subprocess.run(
            command, cwd=folder, stdin=subprocess.DEVNULL, capture_output=True, text=True, check=False
        )
    printed = done.stdout + done.stderr
    # It goes on after an error, and a cell that it does not know only ends the paths through it.
    causes = re.findall(r"^Error.*|^.*black box.*", printed, flags=re.M)
    slack = re.search(r"^worst slack (?:max )?(-?\d+\.\d+)$", printed, flags=re.M)
    period = re.search(r"-period ([\d.]+)", constraints)
    if causes or not slack or not period:
        raise ToolError(f"OpenSTA failed: {causes[0] if causes else 'it timed no path'}")
    steps = re.findall(r"^ +\S+ +(\d+\.\d+) [v^] (.*)", printed.partition("data arrival time")[0], flags=re.M)
    return Timing(
        round(1000 / (float(period[1]) - float(slack[1])), 2),
        tuple(f"{float(time):5.2f} ns {pin}" for time, pin in steps),
    )
