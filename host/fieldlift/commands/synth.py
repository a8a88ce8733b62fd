"""`fieldlift synth`: the area and speed of a core on an FPGA, or on standard cells."""

import argparse
from dataclasses import asdict
from pathlib import Path
from typing import Any

from fieldlift_golden import ToolError
from fieldlift_hdl.synthesis import TARGETS, Part, Synthesis, find_part, synthesise
from fieldlift_sim import Design
from fieldlift_sim.engines.throughput import pixels_per_clock

from ..console import note, report
from ..errors import UnusableInput
from ..jobs.cell_estimate import CellEstimate, estimate_cells
from ..jobs.core_options import add_core_arguments, design_from_arguments
from ..jobs.options import add_json_argument, whole_number

_ASIC = "asic"
_DEFAULT_SEEDS = (1,)
_Row = tuple[str, object, str]


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add_core_arguments(parser)
    group = parser.add_argument_group("target")
    group.add_argument(
        "--target",
        choices=(*TARGETS, _ASIC),
        required=True,
        help="xilinx7 is not placed or routed; asic is standard cells, and implies --asic",
    )
    group.add_argument(
        "--liberty",
        type=Path,
        action="append",
        metavar="FILE",
        help="asic: the cells (default: OSU's open 0.18 µm library)",
    )
    group.add_argument(
        "--device",
        metavar="D",
        help="ecp5: 12k, 25k, 45k or 85k (default); gowin: GW1NR-9 (default), GW2AR-18",
    )
    group.add_argument("--speed", metavar="G", help="an ECP5's speed grade: 6, 7 or 8 (default)")
    group.add_argument(
        "--seed",
        type=_seeds,
        default=_DEFAULT_SEEDS,
        metavar="S[,S…]",
        help="of the placer (default 1); with several, the median counts",
    )
    group.add_argument("--no-place", action="store_true", help="count cells only, which is much quicker")
    group.add_argument("--no-simulate", action="store_true", help="do not count pixels a clock")
    group.add_argument("--path", action="store_true", help="list the nets of the slowest path")
    add_json_argument(parser)


def _seeds(text: str) -> tuple[int, ...]:
    seeds = tuple(dict.fromkeys(map(whole_number(0), text.split(","))))
    if max(seeds) >= 1 << 31:
        raise argparse.ArgumentTypeError(f"a seed must be below {1 << 31}")
    return seeds


def run(args: argparse.Namespace) -> int:
    return _on_standard_cells(args) if args.target == _ASIC else _on_fpga(args)


def _on_fpga(args: argparse.Namespace) -> int:
    if args.liberty:
        raise UnusableInput(f"--liberty is for --target {_ASIC}, and {args.target} is an FPGA.")
    part = find_part(args.target, device=args.device, speed=args.speed)
    design = design_from_arguments(args)
    if part.placer is None:
        note(f"{args.target} is measured with Yosys alone: nothing is placed or routed, so there is no Fmax.")
    seeds = () if args.no_place else args.seed
    result = synthesise(design.verilog, design.name, design.ports, part, seeds=seeds)
    figures = {**asdict(result), "ram_kbits": part.ram_kbits}
    return _report(args, design, part.name, figures, _fpga_rows(part, result))


def _on_standard_cells(args: argparse.Namespace) -> int:
    is_seed_given = args.seed is not _DEFAULT_SEEDS
    if args.device or args.speed or is_seed_given:
        raise UnusableInput("standard cells have no --device, --speed or --seed. Choose them with --liberty.")
    liberty, *others = args.liberty or [None]
    if others:
        raise UnusableInput("--liberty takes one file. Merge the cells of all into one library.")
    args.asic = True
    design = design_from_arguments(args)
    result = estimate_cells(design, liberty, timed=not args.no_place)
    return _report(args, design, result.library, asdict(result), _cell_rows(result))


def _report(
    args: argparse.Namespace, design: Design, target: str, figures: dict[str, Any], rows: list[_Row]
) -> int:
    """Print `figures` or `rows`, and then what every target has: the pixel rate and the slowest path."""
    fmax = figures["fmax_mhz"]
    rate = _simulated_rate(design) if fmax and not args.no_simulate else None
    if rate is not None:
        rows.append(("pixels a clock", f"{rate:.3f}", f"(simulated at {design.typical_size})"))
        rows.append(("Mpixels a second", f"{rate * fmax:.1f}", ""))
    lines = [f"{design.name} on {target}"]
    lines += [f"  {label:<18}{value:>7} {remark}".rstrip() for label, value, remark in rows]
    if args.path and figures["critical_path"]:
        lines += ["Slowest path:", *(f"  {net}" for net in figures["critical_path"])]
    elif args.path:
        note("nothing was timed, so there is no slowest path.")
    rates = {"pixels_per_clock": rate, "pixels_per_second": round(rate * fmax * 1e6) if rate else None}
    report(args, {"core": design.core.name, "target": args.target, **figures, **rates}, "\n".join(lines))
    return 0


def _simulated_rate(design: Design) -> float | None:
    try:
        return round(pixels_per_clock(design), 4)
    except ToolError as error:
        note(f"pixels a clock were not counted: {error}")
        return None


def _fpga_rows(part: Part, result: Synthesis) -> list[_Row]:
    def share(used: int, resource: str) -> str:
        available = result.available.get(resource)
        return f"of {available} ({used / available:.0%})" if available else ""

    rows: list[_Row] = [
        (label, getattr(result, resource), share(getattr(result, resource), resource))
        for resource, label in (
            ("luts", "LUTs"),
            ("ffs", "flip-flops"),
            ("rams", f"RAMs of {part.ram_kbits} kbit"),
            ("dsps", "DSP multipliers"),
        )
    ]
    if result.logic_cells is not None:
        rows.insert(0, ("logic cells", result.logic_cells, share(result.logic_cells, "luts")))
    if result.fmax_mhz is not None:
        seeds = ", ".join(f"seed {seed}: {fmax:.1f}" for seed, fmax in result.fmax_by_seed.items())
        rows.append(("Fmax, MHz", f"{result.fmax_mhz:.1f}", f"({seeds})"))
    return rows


def _cell_rows(result: CellEstimate) -> list[_Row]:
    rows: list[_Row] = [
        ("cells", result.cells, ""),
        ("area, µm²", f"{result.area_um2:.0f}", "(the logic alone)"),
        ("gate equivalents", result.gate_equivalents, "(two-input NANDs)"),
        ("RAM bits", result.ram_bits, f"(in {result.rams} RAM{'s' * (result.rams != 1)})"),
    ]
    if result.fmax_mhz is not None:
        rows.append(("Fmax, MHz", f"{result.fmax_mhz:.1f}", "(no wires, an ideal clock)"))
    return rows
