"""The cores that come with fieldlift, and finding a user's own."""

import sys
from functools import cache
from importlib import util
from pathlib import Path

from fieldlift_golden import ParameterError

from .bob import BobEntry
from .chroma import ChromaEntry
from .core import Core
from .deinterlacing import MaEntry, McEntry
from .fields import FieldDeinterlacerEntry, FieldReinterlacerEntry
from .interlacer import InterlacerEntry
from .lifting import DeinterlacerEntry, ReinterlacerEntry
from .matrix import MatrixEntry
from .pins import Bt656InputEntry, Bt656OutputEntry, RasterInputEntry, RasterOutputEntry
from .retimer import McRetimerEntry, RetimerEntry
from .scaling import FramerEntry, ScalerEntry
from .upconverter import UpconverterEntry

_LIFTING = (DeinterlacerEntry(), ReinterlacerEntry(), FieldDeinterlacerEntry(), FieldReinterlacerEntry())
_CONVERTER = (
    InterlacerEntry(),
    ScalerEntry(),
    BobEntry(),
    MaEntry(),
    McEntry(),
    RetimerEntry(),
    McRetimerEntry(),
    FramerEntry(),
    MatrixEntry(),
    ChromaEntry(),
)
_PINS = (Bt656InputEntry(), Bt656OutputEntry(), RasterInputEntry(), RasterOutputEntry())
CORES: dict[str, Core] = {
    core.name: core for core in (*_LIFTING, *_CONVERTER, UpconverterEntry(_CONVERTER), *_PINS)
}


def find_core(name: str) -> Core:
    """One of CORES, or the entry in a Python file."""
    if name.endswith(".py"):
        return _load(Path(name).resolve(strict=True))
    if name not in CORES:
        raise ParameterError(f"there is no core named {name!r}: use {', '.join(CORES)}, or name a file")
    return CORES[name]


@cache
def _load(path: Path) -> Core:
    spec = util.spec_from_file_location(f"fieldlift_user_{path.stem}", path)
    assert spec and spec.loader
    sys.modules[spec.name] = module = util.module_from_spec(spec)
    spec.loader.exec_module(module)
    items = list(vars(module).values())
    classes = [item for item in items if isinstance(item, type) and item.__module__ == spec.name]
    found = [item for item in items if isinstance(item, Core) and item not in CORES.values()]
    found = found or [kind() for kind in classes if issubclass(kind, Core) and hasattr(kind, "name")]
    if len(found) != 1:
        raise ParameterError(f"{path} must define one Core or one System, not {len(found)}")
    return found[0]
