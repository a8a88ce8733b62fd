"""Each core, declared once. A new core is one model, one component and one entry here."""

from fieldlift_golden import ParameterError

from ..declaration import Core
from .interlacer import INTERLACER
from .lifting import DEINTERLACER, REINTERLACER
from .scaler import SCALER

CORES = {
    core.name: core
    for core in (
        DEINTERLACER,
        REINTERLACER,
        INTERLACER,
        SCALER,
    )
}


def find_core(name: str) -> Core:
    if name not in CORES:
        raise ParameterError(f"there is no core named {name!r}: use {', '.join(CORES)}")
    return CORES[name]
