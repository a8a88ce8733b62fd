# amaranth: UnusedElaboratable=no
"""One configuration of a core."""

from collections.abc import Iterable, Iterator
from functools import cached_property
from typing import Any

from fieldlift_golden import Control, CoreParameters, ParameterError, Picture, Size
from fieldlift_hdl import Interface, export_verilog
from fieldlift_hdl.core.register_map import register_map
from fieldlift_hdl.core.settings import FID_SETTINGS
from fieldlift_hdl.core.shell import Port, Shell
from fieldlift_hdl.export.names import require_module_name

from ..beats import Shape, fid_values
from ..benches.memory import BASE_ADDRESS
from .core import Core


class Design:
    """One configuration of a core. `verilog` replaces the export by a file that was written earlier.

    `asic` asks for the export that needs no value at power-on.
    """

    def __init__(
        self,
        core: Core,
        parameters: CoreParameters,
        *,
        name: str | None = None,
        verilog: str | None = None,
        asic: bool = False,
    ) -> None:
        self.core, self.parameters, self.asic = core, parameters, asic
        self.name = core.module_name if name is None else name
        self.edition = core.edition
        """That of the core when the Verilog was written."""
        self.has_own_verilog = verilog is not None
        if verilog is not None:
            self.verilog = verilog
        shell = self.shell()
        require_module_name(self.name, shell.signals)
        self.interface: Interface = shell.core.interface
        self.ports: list[Port] = shell.ports
        self.registers = register_map(shell.core) if parameters.control is Control.AXI_LITE else {}

    def shell(self) -> Shell:
        return Shell(self.core.component(self.parameters))

    @cached_property
    def verilog(self) -> str:
        return export_verilog(self.core.component(self.parameters), self.name, asic=self.asic)

    @property
    def independent_frames(self) -> bool:
        return self.core._has_independent_frames(self.parameters)

    @property
    def typical_size(self) -> Size:
        """The built-in size, or else the usual frame for the longest line."""
        width = self.parameters.longest_line
        width -= width % 2 if width > 1 else 0
        height = 576 if width == 720 else max(8, width * 9 // 64 * 4)
        return self.parameters.size or Size(width, min(height, self.parameters.tallest_frame))

    def model(self, pictures: Iterable[Picture], settings: Any) -> Iterator[Picture]:
        return self.core.model(pictures, self.parameters, settings)

    def setting_values(self, settings: Any, shape: Shape) -> dict[str, int]:
        """The code of each run-time setting for a frame of this shape, checked against what is built in."""
        values = {
            "base_address": BASE_ADDRESS,
            "enable": 1,
            **shape.size._asdict(),
            **(fid_values(settings.first_field, shape) if FID_SETTINGS[0] in self.interface.settings else {}),
            **self.core.setting_values(self.parameters, settings, shape),
        }
        codes = {
            item.name: item.encode(values[item.name])
            for item in self.interface.settings
            if item.name in values
        }
        for item in self.interface.settings:
            if item.built_in not in (None, asked := codes.get(item.name, item.built_in)):
                built = item.decode(item.built_in)
                raise ParameterError(
                    f"{self.name} has {item.name} built in as {built}, not {item.decode(asked)}"
                )
        if shape.size.width > (longest := self.parameters.longest_line):
            raise ParameterError(f"{self.name} takes lines of up to {longest} pixels, not {shape.size.width}")
        if shape.size.height > (tallest := self.parameters.tallest_frame) and self.interface.memory:
            raise ParameterError(
                f"{self.name} takes frames of up to {tallest} lines, not {shape.size.height}"
            )
        return {item.name: codes.get(item.name, item.default) for item in self.interface.run_time_settings}
