"""Runs `fieldlift synth` for each row below, checks its targets, and rewrites its line in docs/results.md.

python benchmarks/timing.py [WORD ...]    With words, only the rows whose command holds them all.
"""

import sys
from dataclasses import dataclass, field

from measure import fieldlift, verdict
from results_page import write_row

from fieldlift_golden.theory.results import TABLE_I

HEADER = (
    "| core | flags | part | LUTs | flip-flops | RAMs | DSPs | MHz | Mpixel/s |\n"
    "|---|---|---|--:|--:|--:|--:|--:|--:|\n"
)
PARTS = {
    "iCE40 UP5K": "ice40-up5k",
    "iCE40 HX8K": "ice40-hx8k",
    "ECP5-8": "ecp5 --speed 8",
    "ECP5-6": "ecp5 --speed 6",
    "ECP5-45F": "ecp5 --device 45k --speed 6",
    "GW1NR-9": "gowin",
    "Xilinx 7": "xilinx7",
}
UNITS = {"logic_cells": "logic cells", "luts": "LUTs", "ffs": "flip-flops", "rams": "RAMs", "dsps": "DSPs"}


@dataclass(frozen=True)
class Row:
    """`mhz` and `megapixels` (a second) are the least that will do; `most` holds limits on resources."""

    core: str
    flags: str
    part: str
    mhz: float = 0
    megapixels: float = 0
    most: dict = field(default_factory=dict)
    seeds: str = "1,2,3"

    @property
    def command(self):
        return f"synth {self.core} {self.flags} --target {PARTS[self.part]} --seed {self.seeds}"

    @property
    def targets(self):
        least = [
            f"{limit:g} {unit}" for limit, unit in ((self.mhz, "MHz"), (self.megapixels, "Mpixel/s")) if limit
        ]
        return ", ".join([*least, *(f"≤ {limit} {UNITS[name]}" for name, limit in self.most.items())])

    @property
    def start(self):
        return f"| `{self.core}` | `{self.flags}` | {self.part} |"


MC_RETIMER_MHZ = 114.5
"""What 1080p60 needs of it, by `retiming.py clocks`."""
PAIR = ("deinterlacer", "reinterlacer")
SMALLEST = "--size 1920x1080 --mode adaptive --threshold 16 --keep top"
HD = "--bits 10 --format yuv422"
UHD = f"{HD} --lanes 4 --max-width 3840"
FULL_UHD = f"{HD} --lanes 16 --max-width 7680"
VT = f"--format yuv422 --filter {TABLE_I['vt'].h00},{TABLE_I['vt'].h10}"
MC_SD = "--format yuv422 --max-width 720 --max-height 576"
SEVENTY_PERCENT = {"luts": 58548, "ffs": 58548, "rams": 145, "dsps": 109}
"""Of an ECP5-85F."""
NO_DSP = {"dsps": 0}
FULL_HD = 1920 * 1080 * 60 / 1e6
BILINEAR = "--format rgb --taps 2"
COLOUR = [
    ("chroma", "--format yuv422"),
    ("chroma", "--format yuv444"),
    ("matrix", "--format yuv444 --output-format rgb"),
    ("matrix", "--format rgb --output-format yuv444"),
]
PINS = (
    ("bt656-input", "--bt1120 --bits 10"),
    ("bt656-output", "--bt1120 --bits 10 --timing 1080p60 --locked"),
    ("raster-input", "--format rgb --interlaced"),
    ("raster-output", "--timing 1080p60 --format rgb --dvi --locked"),
)

ROWS = [
    Row("deinterlacer", SMALLEST, "iCE40 UP5K", 74.25, most={"logic_cells": 350, "rams": 8, **NO_DSP}),
    Row("reinterlacer", SMALLEST, "iCE40 UP5K", 74.25, most=NO_DSP),
    *(Row(core, HD, "iCE40 HX8K", 148.5, most=NO_DSP) for core in PAIR),
    *(Row(core, UHD, "ECP5-8", 148.5, most=NO_DSP) for core in PAIR),
    *(Row(core, FULL_UHD, "ECP5-8", 148.5, most=NO_DSP) for core in PAIR),
    Row("deinterlacer", f"{HD} --control axi-lite", "ECP5-8", 148.5, most=NO_DSP, seeds="1"),
    *(Row(core, HD, part) for part in ("ECP5-6", "GW1NR-9", "Xilinx 7") for core in PAIR),
    *(Row(core, VT, "ECP5-8", 148.5, most=NO_DSP) for core in PAIR),
    *(Row(core, f"{HD} --upper-threshold 160", "ECP5-8", 74.25, FULL_HD / 2, NO_DSP, "1") for core in PAIR),
    *(
        Row(core, HD, "ECP5-8", megapixels=FULL_HD, seeds="1")
        for core in ("interlacer", "scaler", "framer", "matrix")
    ),
    *(Row(core, f"--bits 10 {flags}", "ECP5-8", 148.5, FULL_HD, NO_DSP, seeds="1") for core, flags in COLOUR),
    Row("scaler", f"{HD} --lanes 4", "ECP5-8", seeds="1"),
    *(Row(core, UHD, "ECP5-8", 148.5) for core in ("framer", "matrix", "chroma")),
    Row("raster-output", "--timing 2160p60 --bits 10 --format rgb --lanes 4", "ECP5-8", 148.5, most=NO_DSP),
    Row("examples/systems/uhd_upscaler.toml", "--control ports", "ECP5-8", 148.5, seeds="1"),
    Row("bob-deinterlacer", "--format yuv422 --max-width 720", "iCE40 UP5K", 27, most=NO_DSP, seeds="1"),
    *(Row(core, flags, "ECP5-8", 148.5, most=NO_DSP, seeds="1") for core, flags in PINS),
    *(Row(f"field-{core}", HD, "ECP5-8", 148.5, most=NO_DSP, seeds="1") for core in PAIR),
    *(
        Row(f"field-{core}", f"{flags} --decimation vertical", "ECP5-8", 74.25, FULL_HD / 2, NO_DSP, "1")
        for flags in (HD, VT)
        for core in PAIR
    ),
    *(Row(core, HD, "ECP5-8", megapixels=FULL_HD, seeds="1") for core in ("ma-deinterlacer", "retimer")),
    Row("mc-deinterlacer", MC_SD, "ECP5-8", megapixels=24.9, most=SEVENTY_PERCENT, seeds="1"),
    Row("mc-deinterlacer", "--format yuv422 --lanes 4", "ECP5-8", megapixels=FULL_HD, seeds="1"),
    Row("mc-retimer", "--format yuv422 --lanes 2", "ECP5-8", MC_RETIMER_MHZ, seeds="1"),
    Row("examples/systems/standards_converter.toml", "--control ports", "ECP5-8", 54, seeds="1"),
    Row("examples/systems/motion_pair.toml", "--control ports", "ECP5-45F", 74.25, most=NO_DSP, seeds="1"),
    Row("reinterlacer", f"{HD} --mode motion", "ECP5-45F", 74.25, most={"luts": 4000, **NO_DSP}, seeds="1"),
    Row("upconverter", "--bits 10 --bars 160 --separate-clocks", "ECP5-8", 74.25, seeds="1"),
    Row("scaler", BILINEAR, "ECP5-8", megapixels=FULL_HD, most={"dsps": 11}, seeds="1"),
    Row(
        "scaler",
        f"{BILINEAR} --size 1280x720 --output-size 1920x1080",
        "ECP5-8",
        most={"luts": 785, "dsps": 11},
        seeds="1",
    ),
]


def measured(row):
    """The row's line of the table, and whether it meets its targets."""
    simulation = [] if row.megapixels else ["--no-simulate"]
    found = fieldlift(*row.command.split(), *simulation).figures
    mhz, megapixels = found["fmax_mhz"] or 0, (found["pixels_per_second"] or 0) / 1e6
    met = mhz >= row.mhz and megapixels >= row.megapixels and all(found[k] <= n for k, n in row.most.items())
    cells = [
        f"{found['luts']}" + (f" ({found['logic_cells']} cells)" if found["logic_cells"] else ""),
        *(str(found[name]) for name in ("ffs", "rams", "dsps")),
        (f"{mhz:.1f}" if mhz else "") + ("" if "," in row.seeds else " (one seed)"),
        f"{megapixels:.1f}" if megapixels else "",
    ]
    return f"{row.start} {' | '.join(cells)} |\n", met


def main():
    rows = [row for row in ROWS if set(sys.argv[1:]) <= set(row.command.split())]
    if not rows:
        sys.exit(f"No row's command holds {' '.join(sys.argv[1:])}.\n\n{__doc__}")
    results = []
    for row in rows:
        line, met = measured(row)
        write_row("synthesis", HEADER, line, (each.start for each in ROWS))
        results.append(verdict(f"{line.strip()} targets: {row.targets or 'none'}", met))
    return 0 if all(results) else 1


if __name__ == "__main__":
    sys.exit(main())
