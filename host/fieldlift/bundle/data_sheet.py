"""The data sheet of one configuration: purpose, parameters, ports, registers, timing, resources."""

from collections.abc import Iterator
from dataclasses import fields
from importlib import metadata
from typing import Any

from fieldlift_hdl.core.memory_bus import BURST
from fieldlift_hdl.core.memory_ports import MEMORY
from fieldlift_hdl.core.register_map import Register, address_bits
from fieldlift_hdl.core.settings import Setting
from fieldlift_hdl.core.shell import REGISTERS
from fieldlift_hdl.export.verilog import memory_arrays
from fieldlift_hdl.export.vivado import bus_of
from fieldlift_sim import Design

from .rendering import render


def data_sheet(design: Design, megahertz: float) -> str:
    return render(
        "data_sheet.md",
        design,
        version=metadata.version("fieldlift"),
        megahertz=megahertz,
        notes=design.core.notes(design.parameters),
        parameter_rows=_parameter_rows(design),
        port_rows=dict.fromkeys(_port_rows(design)),
        meaning=_meaning,
        arrays=memory_arrays(design.verilog),
        asic=design.asic,
        **_usual_video(design),
    )


def _usual_video(design: Design) -> dict[str, Any]:
    """What the memory traffic is stated for."""
    width, height = design.typical_size
    interlaced = design.interface.input.fields or design.interface.output.fields
    rate = 50 if height == 576 else 60
    return {
        "video": f"{height}{'i' if interlaced else 'p'}{rate}, {width} wide",
        "pixels_a_second": width * height * rate // (2 if interlaced else 1),
    }


def _parameter_rows(design: Design) -> Iterator[tuple[str, Any]]:
    """What was built, then each setting that is built in."""
    settings = {item.name: item for item in design.interface.settings}
    for item in fields(design.parameters):
        value = getattr(design.parameters, item.name)
        if item.name in ("store", "max_height") and not design.interface.memory:
            continue
        if item.name == "max_width":
            yield item.name, design.parameters.longest_line
        elif item.name == "max_height":
            yield item.name, design.parameters.tallest_frame
        elif value is not None and item.name not in settings:
            yield item.name, ("yes" if value else "no") if isinstance(value, bool) else value
    for name, setting in settings.items():
        if setting.built_in is not None:
            yield name, f"built in: {setting.decode(setting.built_in)}"


def _port_rows(design: Design) -> Iterator[tuple[Any, ...]]:
    """All the ports of a memory-mapped bus give the same row."""
    settings = {f"cfg_{item.name}": item for item in design.interface.run_time_settings}
    for port in design.ports:
        if bus_of(port) == REGISTERS:
            doc = f"AXI4-Lite, with {address_bits(design.registers)} address bits: the registers."
            yield f"{REGISTERS}_*", "slave", 32, doc
        elif bus_of(port) == MEMORY and (bus := design.interface.memory_bus):
            prot = getattr(design.parameters, "axi_prot", None) or 0
            doc = f"AXI4, 32 address bits, AxPROT {prot:03b}: aligned INCR bursts of {BURST} whole words."
            yield f"{MEMORY}_*", "master", bus.data_bits, doc
        else:
            doc = _meaning(settings[port.name]) if port.name in settings else _cell(port.doc)
            yield port.name, port.direction, port.width, doc


def _meaning(item: Register | Setting) -> str:
    parts = [f"{code}: {choice}" for code, choice in enumerate(item.choices)]
    if isinstance(item, Register):
        parts += [
            f"bits {bits.lowest + bits.width - 1}:{bits.lowest} `{bits.name}`"
            for bits in item.fields
            if bits.width > 1
        ]
    return _cell(item.doc + (f" ({', '.join(parts)})" if parts else ""))


def _cell(text: str) -> str:
    return text.replace("|", "\\|")
