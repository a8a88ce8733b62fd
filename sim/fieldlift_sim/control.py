"""Driving a core's reset, settings and status, written once for all simulators.

Each routine is a generator. It yields the inputs to change for one clock, and is sent the outputs as they
were at that clock's edge.
"""

from collections.abc import Generator, Mapping
from dataclasses import dataclass, field
from typing import TypeVar

from fieldlift_golden import SimulationError
from fieldlift_hdl.shell import INPUT, OUTPUT

from .declaration import Design

_Result = TypeVar("_Result")
Clocks = Generator[Mapping[str, int], Mapping[str, int], _Result]


@dataclass(frozen=True, kw_only=True)
class Status:
    faults: frozenset[str] = frozenset()
    readings: Mapping[str, int] = field(default_factory=dict)


def reset(design: Design) -> Clocks[None]:
    yield {"aresetn": 0}
    outputs = yield {}
    if outputs[f"{INPUT}_tready"] or outputs[f"{OUTPUT}_tvalid"]:
        raise SimulationError("tready or tvalid is high in reset")
    yield {"aresetn": 1}


def configure(design: Design, values: Mapping[str, int]) -> Clocks[None]:
    yield {f"cfg_{name}": value for name, value in values.items()}


def take_status(design: Design) -> Clocks[Status]:
    """Read the status and clear it."""
    outputs = yield {"status_clear": 1}
    yield {"status_clear": 0}
    return Status(
        faults=frozenset(item.name for item in design.interface.faults if outputs[f"status_{item.name}"]),
        readings={item.name: outputs[f"status_{item.name}"] for item in design.interface.readings},
    )
