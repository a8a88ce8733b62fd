"""Runs `fieldlift synth --target asic` for every core, and rewrites its line in docs/results.md.

python benchmarks/standard_cells.py [CORE ...]    With names, only those cores.
"""

import sys

from measure import fieldlift, verdict
from results_page import write_row
from timing import HD, MC_SD, PAIR, PINS

from fieldlift_sim import CORES

HEADER = "| core | flags | logic, mm² | gate equivalents | RAM bits | MHz |\n|---|---|--:|--:|--:|--:|\n"
FLAGS = {
    **dict.fromkeys(CORES, HD),
    **dict(PINS),
    "bob-deinterlacer": "--format yuv422 --max-width 720",
    "mc-deinterlacer": MC_SD,
    "upconverter": "--bits 10 --bars 160 --separate-clocks",
}
LEAST_MHZ = dict.fromkeys(PAIR, 297)
"""The pixel clock of 2160p30."""


def start(core):
    return f"| `{core}` | `{FLAGS[core]}` |"


def main():
    if unknown := set(sys.argv[1:]) - set(FLAGS):
        sys.exit(f"There is no core named {min(unknown)}.\n\n{__doc__}")
    results = []
    for core in sys.argv[1:] or FLAGS:
        found = fieldlift("synth", core, *FLAGS[core].split(), "--target", "asic", "--no-simulate").figures
        cells = f"{found['area_um2'] / 1e6:.3f} | {found['gate_equivalents']} | {found['ram_bits']}"
        line = f"{start(core)} {cells} | {found['fmax_mhz']:.0f} |"
        write_row("standard-cells", HEADER, line, map(start, FLAGS))
        results.append(verdict(line, found["fmax_mhz"] >= LEAST_MHZ.get(core, 0)))
    return 0 if all(results) else 1


if __name__ == "__main__":
    sys.exit(main())
