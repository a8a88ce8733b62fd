"""The manifest, which says how a bundle was configured, and so lets its Verilog be verified later."""

import json
from dataclasses import asdict, is_dataclass, replace
from enum import Enum
from fractions import Fraction
from importlib import metadata
from pathlib import Path
from typing import Any, get_args, get_type_hints

from fieldlift_hdl import BeatFormat
from fieldlift_sim import CORES, Core, Design, System

from ..console import note
from ..errors import UnusableInput
from ..jobs.system_file import core_named
from ..outputs import FilePath

FORMAT = 2
"""Format 2 adds the `stages` of a system, and packs padded pixels tight. Any other export is format 1."""
SUFFIX = ".fieldlift.json"


def manifest(design: Design) -> str:
    record = {
        "format": FORMAT if isinstance(design.core, System) or _packing_changed(design) else 1,
        "fieldlift": metadata.version("fieldlift"),
        "core": design.core.name,
        "module": design.name,
        "parameters": asdict(design.parameters),
    }
    if design.asic:
        record["asic"] = True
    if design.edition > 1:
        record["edition"] = design.edition
    if isinstance(design.core, System):
        stages = [
            {"name": each.name, "core": each.core.name, "parameters": each.keys}
            for each in design.core.stages
        ]
        record["stages"] = stages
    return json.dumps(record, indent=2, default=_plain) + "\n"


def _plain(item: Any) -> Any:
    return vars(item) if is_dataclass(item) else str(item)


def load_export(path: FilePath, core: str | None = None) -> Design:
    """The design that `generate` wrote, with the Verilog as it now is on disk.

    `path` is the folder, or the Verilog file. `core` picks one of several exports in a folder. For an
    export that holds a core of the user's own, it must name that core's file, or its system's.
    """
    named = core_named(core) if core else None
    core = named.name if named else None
    records = {file: _read(file) for file in _manifests(Path(path))}
    chosen = [file for file, record in records.items() if core in (None, record["core"])]
    if not chosen:
        found = ", ".join(sorted({record["core"] for record in records.values()}))
        raise UnusableInput(f"{path} holds no {core}, only {found}.")
    if len(chosen) > 1:
        names = ", ".join(_verilog_file(file).name for file in chosen)
        raise UnusableInput(f"{path} holds several exports. Name one of their files: {names}.")
    file, record = chosen[0], records[chosen[0]]
    verilog = _verilog_file(file).read_text(encoding="utf-8-sig", errors="replace")
    try:
        entry = _entry(record, named)
        parameters = _rebuild(entry.parameters, record["parameters"])
        design = Design(
            entry, parameters, name=record["module"], verilog=verilog, asic=record.get("asic") is True
        )
        design.edition = int(record.get("edition", 1))
    except (ValueError, TypeError, KeyError, AttributeError, ZeroDivisionError) as error:
        raise _damaged(file, str(error)) from None
    if design.edition < entry.edition:
        # A core may have gained status outputs since.
        design.ports = [port for port in design.ports if port.name in verilog]
    if record["format"] == 1 and _packing_changed(design):
        note(f"{design.name} pads between its pixels, unlike AMD's cores. Generate it again to pack them.")
        sides: Any = {
            side: _PaddedBetween(**vars(getattr(design.interface, side))) for side in ("input", "output")
        }
        design.interface = replace(design.interface, **sides)
    return design


class _PaddedBetween(BeatFormat):
    """How an export of format 1 lays out `tdata` with `pad_components`."""

    def tdata_offset(self, lane: int, component: int) -> int:
        return (3 * lane + component) * self.bits


def _packing_changed(design: Design) -> bool:
    beat = design.interface.input
    return beat.pad_components and beat.lanes > 1 and beat.components < 3


def _entry(record: dict[str, Any], named: Core | None) -> Core:
    """A manifest names no file of code, so that reading one never runs any."""
    own = [stage.core for stage in named.stages] if isinstance(named, System) else [named]
    known = CORES | {core.name: core for core in own if core}
    for each in record.get("stages", [record]):
        if each["core"] not in known:
            raise UnusableInput(
                f"the core {each['core']!r} is not one of fieldlift's. Name its file with --core."
            )
    if "stages" not in record:
        return known[record["core"]]
    stages = []
    for stage in record["stages"]:
        hints = get_type_hints((core := known[stage["core"]]).parameters)
        keys = {name: _rebuild(hints[name], value) for name, value in stage["parameters"].items()}
        stages.append({"core": core, "name": stage["name"], **keys})
    return System(record["core"], stages)


def _manifests(path: Path) -> list[Path]:
    path.stat()
    if path.is_dir():
        files = sorted(path.glob(f"[!.]*{SUFFIX}"))
    else:
        files = [path if path.name.endswith(SUFFIX) else path.with_suffix(SUFFIX)]
    if not files or not files[0].is_file():
        raise UnusableInput(
            f"{path} has no {SUFFIX} manifest. Name a folder that `fieldlift generate` wrote."
        )
    return files


def _verilog_file(manifest: Path) -> Path:
    return manifest.with_name(manifest.name.removesuffix(SUFFIX) + ".v")


def _read(file: Path) -> dict[str, Any]:
    try:
        record = json.loads(file.read_bytes())
    except (ValueError, RecursionError):
        raise _damaged(file, "it is not JSON") from None
    if not isinstance(record, dict) or not isinstance(record.get("format"), int):
        raise _damaged(file, "it names no format")
    if not 1 <= record["format"] <= FORMAT:
        raise UnusableInput(
            f"{file} has format {record['format']}, and this fieldlift reads up to {FORMAT}. Upgrade "
            "fieldlift."
        )
    for key, kind in (("core", str), ("module", str), ("parameters", dict)):
        if not isinstance(record.get(key), kind):
            raise _damaged(file, f"it names no {key}")
    return record


def _damaged(file: Path, cause: str) -> UnusableInput:
    return UnusableInput(f"{file} is damaged: {cause}.\nWrite it again with `fieldlift generate`.")


def _rebuild(hint: Any, value: Any) -> Any:
    """`value`, from JSON, in the type that `hint` names."""
    for kind in (hint, *get_args(hint)):
        if value is None or not isinstance(kind, type):
            continue
        if is_dataclass(kind) and isinstance(value, dict):
            hints = get_type_hints(kind)
            if unknown := value.keys() - hints.keys():
                raise ValueError(f"there is no parameter {min(unknown)!r}")
            return kind(**{name: _rebuild(hints[name], item) for name, item in value.items()})
        if issubclass(kind, tuple) and isinstance(value, list):
            return kind(*value)
        if issubclass(kind, Enum | Fraction):
            return kind(value)
    return tuple(value) if isinstance(value, list) else value
