"""The files of a bundle, and writing them all or none."""

from importlib import metadata
from pathlib import Path

from fieldlift_sim import Design

from ..outputs import FilePath, write_files
from .data_sheet import data_sheet
from .manifest import SUFFIX, manifest
from .rendering import render
from .testbench import testbench_files

_MEGAHERTZ = 148.5
"""The pixel clock of 1080p60."""
_PORT_BUDGET_NS = 1.5


def bundle_files(design: Design) -> dict[str, str]:
    """Each file's text, by name. Every name starts with the module's, so bundles can share a folder."""
    by_suffix = {
        ".v": design.verilog,
        ".md": data_sheet(design, _MEGAHERTZ),
        ".veo": render("instance.veo", design),
        ".sdc": timing_constraints(design, "sdc"),
        ".xdc": timing_constraints(design, "xdc"),
        ".core": render("fusesoc.core", design, version=metadata.version("fieldlift")),
        ".h": render("header.h", design),
        SUFFIX: manifest(design),
    }
    return {design.name + suffix: text for suffix, text in by_suffix.items()} | testbench_files(design)


def timing_constraints(design: Design, dialect: str) -> str:
    return render(f"core.{dialect}", design, period=f"{1000 / _MEGAHERTZ:.3f}", budget=_PORT_BUDGET_NS)


def write_bundle(design: Design, folder: FilePath, *, force: bool = False) -> list[Path]:
    """Write every file or none. One that exists with other contents is replaced only with `force`."""
    return write_files(
        {name: text.encode() for name, text in bundle_files(design).items()}, folder, force=force
    )
