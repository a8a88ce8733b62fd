# amaranth: UnusedElaboratable=no
"""A whole capture box, exported as Verilog and run by Verilator, from BT.656 bytes to TMDS words."""

import shutil
import subprocess
import tempfile
from collections.abc import Iterator
from dataclasses import dataclass
from importlib import resources
from pathlib import Path
from types import SimpleNamespace
from typing import Any

import numpy as np
from amaranth import Cat, ClockDomain, Module, Signal, Value
from amaranth.lib import io
from numpy.typing import NDArray

from fieldlift_golden import Field, Layout, Picture, PixelFormat, SimulationError, ToolError
from fieldlift_hdl.boards.capture import SYSTEM_HZ, CaptureBox, pixel_hz
from fieldlift_hdl.boards.sdram import PINS
from fieldlift_hdl.boards.standby import BT656_HZ
from fieldlift_hdl.core.system import SystemCore
from fieldlift_hdl.export.tools import cached
from fieldlift_hdl.export.verilog import plain_verilog
from fieldlift_hdl.stream.video import FRAME_FORMAT

CLOCK_STOPPED = 0x100
"""In place of a source's byte: its clock stays low for this period."""
SOURCE_HZ = BT656_HZ * (1 + 73e-6)
"""A source has a crystal of its own."""
PIXELS_A_SAMPLE = 1024
_SAMPLE = np.dtype([(name, np.uint64) for name in ("edges", "busy", "data", "good_led", "shown", "faults")])
_VERILATOR = (
    "verilator --cc --exe --build --prefix Vbox -o box -O3 --x-assign fast --x-initial fast -Wno-fatal "
    "-Wno-lint -Wno-style --output-split 200000 --output-split-cfuncs 2000 -MAKEFLAGS OPT_FAST=-O1 "
    "-MAKEFLAGS OPT_SLOW=-O0 box.v box.cc"
)


@dataclass(frozen=True, kw_only=True)
class Recording:
    """What a box did. `words` has the TMDS words of each pixel clock, with channel 0 lowest.

    `pictures` are all that its first stage gave whole. `samples` has a record for each PIXELS_A_SAMPLE words:
    the SDRAM's clock `edges` so far, how many were `busy` and how many moved `data`; the `good_led`; the
    deinterlacer's `field_shown` as `shown`; and the bits of the system's `faults` since the record before.
    """

    words: NDArray[np.uint32]
    pictures: list[Picture]
    samples: NDArray[Any]


def run_box(core: SystemCore, source: NDArray[Any]) -> Recording:
    """Power the box on, and send it a byte of `source` on each clock.

    A breach of the SDRAM's rules raises.
    """
    program = _compile(core)
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        source.astype(np.uint16).tofile(folder / "source")
        clocks = map(str, (SYSTEM_HZ, pixel_hz(core), BT656_HZ, SOURCE_HZ))
        run = subprocess.run([program, *clocks], cwd=folder, capture_output=True, text=True, check=False)
        if run.returncode or run.stdout:
            raise SimulationError(f"the SDRAM saw {run.stdout}" if run.stdout else f"the box: {run.stderr}")
        beats, formats = np.fromfile(folder / "beats", np.uint16), np.fromfile(folder / "formats", np.uint64)
        return Recording(
            words=np.fromfile(folder / "words", np.uint32),
            pictures=list(_pictures(beats, formats.tolist())),
            samples=np.fromfile(folder / "samples", _SAMPLE),
        )


def sdram_ports() -> SimpleNamespace:
    """Ports for an `SdramController`, whose `o` and `i` are the levels on the chip's pins."""
    low = ("cs", "ras", "cas", "we")
    return SimpleNamespace(
        **{
            name: io.SimulationPort("io" if name == "dq" else "o", width, invert=name in low, name=name)
            for name, width in PINS.items()
        }
    )


def _compile(core: SystemCore) -> Path:
    sources = {
        name: (resources.files(__package__) / name).read_text("utf-8") for name in ("box.cc", "sdram.h")
    }
    sources["box.v"] = plain_verilog(*_bench(core))

    def build(program: Path) -> None:
        if not shutil.which("verilator"):
            raise ToolError("a whole box is simulated by Verilator 5. Install it.")
        for name, text in sources.items():
            (program.parent / name).write_text(text, encoding="utf-8")
        run = subprocess.run(
            _VERILATOR.split(), cwd=program.parent, capture_output=True, text=True, check=False
        )
        if run.returncode:
            raise ToolError(f"Verilator failed: {run.stderr[-2000:]}")
        (program.parent / "obj_dir" / "box").replace(program)

    return cached("box", [_VERILATOR, *sources.values()], build)


def _bench(core: SystemCore) -> tuple[Module, list[Signal]]:
    """The box without its decoder's set-up, and the ports that box.cc drives and watches."""
    m, sdram = Module(), sdram_ports()
    widths = {"video_clock": ("i", 1), "video_data": ("i", 8), "good_led": ("o", 1), "bad_led": ("o", 1)}
    pads = {name: io.SimulationPort(*shape, name=f"{name}_pad") for name, shape in widths.items()}
    m.submodules.box = box = CaptureBox(core, {**pads, "sdram": sdram}, None)

    domains = {
        "system": ClockDomain("sync"),
        "pixel": ClockDomain("pixel"),
        "standby": ClockDomain("standby"),
    }
    m.domains += domains.values()
    inputs = {f"{name}_clock": domain.clk for name, domain in domains.items()}
    inputs |= {"header_clock": pads["video_clock"].i, "video_data": pads["video_data"].i}
    inputs |= {"sdram_read": sdram.dq.i, "reset": (reset := Signal(name="any_reset"))}
    m.d.comb += [domain.rst.eq(reset) for domain in domains.values()]

    first = next(iter(core.stages.values()))
    shown = [item.name for item in core.interface.readings if item.name.endswith("field_shown")]
    outputs = {f"sdram_{name}": getattr(sdram, name).o for name in PINS if name != "clk"} | {
        "sdram_driven": sdram.dq.oe[0],
        "words": box.words,
        "good_led": pads["good_led"].o,
        "faults": core.faults.as_value()[:64],
        "field_shown": getattr(core.readings, shown[0]) if shown else 0,
        "beat_moves": first.o.valid & first.o.ready,
        "beat_starts": first.o.payload.sof,
        "beat": first.o.payload.pixels,
        "format": Cat(first.o.payload.fid, first.o_format),
    }
    ports = {name: Signal(len(Value.cast(inner)), name=name) for name, inner in (inputs | outputs).items()}
    m.d.comb += [inner.eq(ports[name]) for name, inner in inputs.items()]
    m.d.comb += [ports[name].eq(inner) for name, inner in outputs.items()]
    return m, list(ports.values())


def _pictures(beats: NDArray[np.uint16], formats: list[int]) -> Iterator[Picture]:
    """A beat has luma in its low byte and chroma in its high. Each of `formats` has `fid` below it."""
    for code in formats:
        format = FRAME_FORMAT.from_bits(code >> 1)
        field = None if format.progressive else Field.TOP if code & 1 == format.top_fid else Field.BOTTOM
        lines = len(range(format.height)[field.first_line :: 2]) if field else format.height
        if len(beats) < lines * format.width:
            return
        pixels, beats = beats[: lines * format.width].reshape(lines, -1), beats[lines * format.width :]
        planes = (pixels & 0xFF, pixels[:, 0::2] >> 8, pixels[:, 1::2] >> 8)
        yield Picture(planes=planes, format=PixelFormat(layout=Layout.YUV422), field=field)
