"""A core's registers as a table. The hardware, the C header and the data sheet are all made from it."""

from dataclasses import dataclass
from enum import StrEnum
from zlib import crc32

from fieldlift_golden import ParameterError

from ..stream.faults import Fault
from .component import VideoCore
from .settings import Setting

MAP_VERSION = (1, 0)
"""The minor number rises when registers are added. Those that exist keep their place and meaning."""

_MAGIC = 0x464C  # "FL"


class Access(StrEnum):
    CONSTANT = "constant"
    READ = "read"
    READ_WRITE = "read, write"
    SET = "write 1 to set"
    CLEAR = "write 1 to clear"


@dataclass(frozen=True, kw_only=True)
class Bits:
    name: str
    lowest: int
    width: int = 1

    @property
    def mask(self) -> int:
        return ((1 << self.width) - 1) << self.lowest


@dataclass(frozen=True, kw_only=True)
class Register:
    """32 bits at the byte address `offset`. Bits from `width` up read as zero."""

    name: str
    offset: int
    access: Access
    doc: str
    width: int = 32
    value: int = 0
    """After reset."""
    fields: tuple[Bits, ...] = ()
    choices: tuple[str, ...] = ()


def register_map(core: VideoCore) -> dict[str, Register]:
    """By name, in the order of their addresses."""
    interface, own = core.interface, {(Fault.register, Fault.offset)}
    registers = [
        *_identity(core),
        *_control(core),
        *(
            _status(core, *place)
            for place in {(item.register, item.offset) for item in interface.faults} - own
        ),
        *map(_setting, interface.settings),
        *(
            Register(name=item.name, offset=item.offset, access=Access.READ, doc=item.doc, width=item.width)
            for item in interface.readings
        ),
    ]
    for register in registers:
        twins = [item for item in registers if register.name == item.name or register.offset == item.offset]
        if len(twins) > 1 or register.offset % 4 or register.width > 32:
            raise ParameterError(f"the register {register.name} needs a name and an aligned word of its own")
    return {register.name: register for register in sorted(registers, key=lambda item: item.offset)}


def address_bits(registers: dict[str, Register]) -> int:
    return max(8, *(register.offset.bit_length() for register in registers.values()))


def _identity(core: VideoCore) -> list[Register]:
    parameters = core.parameters
    identity = crc32(type(core).__name__.encode()) if core.identity is None else core.identity
    return [
        Register(
            name="id",
            offset=0x00,
            access=Access.CONSTANT,
            doc='"FL" in the upper half, the kind of core in the lower.',
            value=_MAGIC << 16 | identity & 0xFFFF,
        ),
        Register(
            name="version",
            offset=0x04,
            access=Access.CONSTANT,
            doc="Of this register map.",
            value=MAP_VERSION[0] << 16 | MAP_VERSION[1],
            fields=(Bits(name="minor", lowest=0, width=16), Bits(name="major", lowest=16, width=16)),
        ),
        Register(
            name="build",
            offset=0x08,
            access=Access.CONSTANT,
            doc="What the core was generated for. 16 lanes read as 0.",
            value=parameters.longest_line
            | parameters.bits << 16
            | parameters.lanes % 16 << 24
            | core.interface.input.components << 28,
            fields=(
                Bits(name="max_width", lowest=0, width=16),
                Bits(name="bits", lowest=16, width=8),
                Bits(name="lanes", lowest=24, width=4),
                Bits(name="components", lowest=28, width=4),
            ),
        ),
    ]


def _control(core: VideoCore) -> list[Register]:
    status = _status(core, Fault.register, Fault.offset)
    return [
        Register(
            name="control",
            offset=0x10,
            access=Access.SET,
            doc="Setting `update` hands the written settings to the next frame. It clears when that starts.",
            width=1,
            fields=(Bits(name="update", lowest=0),),
        ),
        status,
        Register(
            name="irq_enable",
            offset=0x18,
            access=Access.READ_WRITE,
            doc="The bits of `status` that raise `irq`.",
            width=status.width,
        ),
        Register(
            name="frame_count",
            offset=0x1C,
            access=Access.READ,
            doc="Frames that have started at the input since reset. The first is frame 0.",
        ),
        Register(
            name="update_frame",
            offset=0x20,
            access=Access.READ,
            doc="The frame with which the last update took effect.",
        ),
    ]


def _status(core: VideoCore, name: str, offset: int) -> Register:
    faults = [
        Bits(name=item.name, lowest=item.bit) for item in core.interface.faults if item.register == name
    ]
    return Register(
        name=name,
        offset=offset,
        access=Access.CLEAR,
        doc="A sticky bit for each fault.",
        width=max((fault.lowest + 1 for fault in faults), default=0),
        fields=tuple(faults),
    )


def _setting(setting: Setting) -> Register:
    return Register(
        name=setting.name,
        offset=setting.offset,
        access=Access.READ_WRITE if setting.built_in is None else Access.CONSTANT,
        doc=setting.doc + " Acts at once." * (setting.immediate and setting.built_in is None),
        width=setting.width,
        value=setting.default if setting.built_in is None else setting.built_in,
        choices=setting.choices,
    )
