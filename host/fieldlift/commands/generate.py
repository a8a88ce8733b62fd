"""`fieldlift generate`: a core as Verilog, with all that goes with it."""

import argparse

from ..bundle import write_bundle
from ..console import report
from ..core_options import add_core_arguments, design_from_arguments
from ..options import add_json_argument


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add_core_arguments(parser)
    parser.add_argument("-o", "--output", dest="folder", metavar="DIR", required=True, help="where to write")
    parser.add_argument("--force", action="store_true", help="replace files that differ")
    add_json_argument(parser)


def run(args: argparse.Namespace) -> int:
    design = design_from_arguments(args)
    files = write_bundle(design, args.folder, force=args.force)
    report(
        args,
        {"core": design.core.name, "module": design.name, "files": files},
        "\n".join([f"Wrote {design.name}:", *(f"  {file}" for file in files)]),
    )
    return 0
