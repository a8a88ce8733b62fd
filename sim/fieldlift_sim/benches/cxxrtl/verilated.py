"""Verilator in place of CXXRTL. It compiles a large design sooner, and runs it several times as fast.

The drivers are written for CXXRTL's model, so Verilator's is given the same outside.
"""

import os
import re
import subprocess
from collections.abc import Callable, Sequence
from functools import cache
from pathlib import Path

from fieldlift_golden import ToolError
from fieldlift_hdl.core.shell import Port

_LARGE = 1200
"""Registers. CXXRTL is the faster on smaller designs."""
WIDE_LANES = 16
"""CXXRTL is slow with words as wide as these make."""
_OPTIONS = (
    *("--cc", "--prefix", "Model", "--Mdir", "model", "-Wno-fatal", "-Wno-lint", "-Wno-style", "--no-timing"),
    *("-O3", "--x-assign", "0", "--x-initial", "0", "--noassert", "--output-split-cfuncs", "1000"),
)

_TOP = """\
#include <cstring>
#include <cxxrtl/cxxrtl.h>
#include "model/Model.h"

namespace cxxrtl_design {{
// Both simulators keep a port's bits from the lowest up, so its bytes are copied as they are.
template <class To, class From> void copy(To &to, const From &from) {{
    memcpy(&to, &from, std::min(sizeof to, sizeof from));
}}

struct {name} {{
    struct Context : VerilatedContext {{
        Context() {{ threads(1); }}
    }} context;
    Model model{{&context}};
{members}

    bool eval() {{
{before}
        model.eval();
{edge}
        model.eval();
{after}
        return true;
    }}

    void step() {{ eval(); }}
}};
}}

static void commit_blindly(cxxrtl_design::{name} &) {{}}
"""


def is_chosen(*, lanes: int, registers: int = 0) -> bool:
    """Whether Verilator is to simulate such a design. FIELDLIFT_SIMULATOR overrides the choice by size."""
    match os.environ.get("FIELDLIFT_SIMULATOR", ""):
        case "":
            return (registers >= _LARGE or lanes >= WIDE_LANES) and version() is not None
        case "cxxrtl":
            return False
        case "verilator" if version():
            return True
        case "verilator":
            raise ToolError(
                "FIELDLIFT_SIMULATOR asks for Verilator, but no working version 5 or later is here"
            )
        case other:
            raise ToolError(f"FIELDLIFT_SIMULATOR is cxxrtl or verilator, not {other!r}")


@cache
def version() -> str | None:
    """None unless a Verilator is installed that works and is new enough."""
    try:
        found = re.search(r"^Verilator v?((\d+)\.\S+)", _verilator("--version"), re.M)
    except (OSError, ToolError):
        return None
    return found[1] if found and int(found[2]) >= 5 else None


def identity() -> str:
    """All that its C++ depends on, but for the Verilog."""
    return f"Verilator {version()} {' '.join(_OPTIONS)}"


def model_header(top: str, ports: Sequence[Port], member: Callable[[str], str]) -> str:
    """A class like CXXRTL's for the module `top`. `member` is CXXRTL's spelling of a name."""
    members, before, edge, after = [], [], [], []
    for port in ports:
        own, theirs = member(port.name), "model." + port.name.replace("__", "___05F")
        if port.direction == "output":
            members.append(f"cxxrtl::wire<{port.width}> {own};")
            after.append(f"copy({own}.curr.data, {theirs});")
        elif port.is_clock:
            members.append(f"cxxrtl::value<1> {own}, prev_{own};")
            before.append(f"{theirs} = prev_{own}.data[0];")
            edge.append(f"{theirs} = (prev_{own} = {own}).data[0];")
        else:
            members.append(f"cxxrtl::value<{port.width}> {own};")
            before.append(f"copy({theirs}, {own}.data);")
    parts = {"members": members, "before": before, "edge": edge, "after": after}
    return _TOP.format(name=member(top), **{name: "\n".join(lines) for name, lines in parts.items()})


def translate(folder: Path, top: str, files: Sequence[str]) -> list[str]:
    """Turn these Verilog files into C++. Returns what the compiler needs to be told of it."""
    _verilator(*_OPTIONS, "--top-module", top, *files, folder=folder)
    include = Path(_verilator("--getenv", "VERILATOR_ROOT").strip()) / "include"
    sources = [
        *sorted(folder.glob("model/*.cpp")),
        include / "verilated.cpp",
        include / "verilated_threads.cpp",
    ]
    # As one file, since its headers take longer to compile than most of its parts.
    (folder / "model.cc").write_text(
        "".join(f'#include "{path.name}"\n' for path in sources), encoding="utf-8"
    )
    return ["model.cc", "-Imodel", f"-I{include}", f"-I{include / 'vltstd'}", "-pthread"]


def _verilator(*arguments: str, folder: Path | None = None) -> str:
    done = subprocess.run(["verilator", *arguments], cwd=folder, capture_output=True, text=True, check=False)
    if done.returncode:
        cause = next((line for line in done.stderr.splitlines() if "Error" in line), done.stderr.strip())
        raise ToolError(f"Verilator failed: {cause}. Set FIELDLIFT_SIMULATOR=cxxrtl to do without it.")
    return done.stdout
