"""The bench for a core with pins: the compiled Verilog, with a clock of its own at each set of pins."""

import ctypes
import math
import os
from collections.abc import Iterable, Iterator
from pathlib import Path
from typing import Any, Self, TypeVar

import numpy as np
from numpy.typing import NDArray

from fieldlift_golden import SimulationError, ToolError
from fieldlift_golden.rasters.signals import Levels
from fieldlift_golden.rasters.words import words_for

from ...cores.design import Design
from .. import control
from ..bench import UNSTEADY, Stalls
from ..memory import broken
from .bench import load_library, memory_state
from .build import control_ports, video_columns

_DONE, _INPUT_USED, _OUTPUT_FULL, _UNSTEADY, _MEMORY_RULE = range(5)
_CHUNK_ROWS = 1 << 16
_Result = TypeVar("_Result")


class _Run(ctypes.Structure):
    _fields_ = (
        *((name, ctypes.c_void_p) for name in ("in_rows", "out_rows")),
        *((name, ctypes.c_int64) for name in ("in_count", "in_position", "out_capacity", "out_count")),
        *((name, ctypes.c_int64) for name in ("clock", "source_stall", "sink_stall")),
        *((name, ctypes.c_double) for name in ("in_period", "out_period", "in_edge", "out_edge")),
    )


class PinBench:
    """A core after reset, to be used in a `with`. Time and the pins' periods count in clocks of `aclk`.

    Each end carries Levels: of pins clock by clock, or of a stream's `tdata`, `tuser`, `tlast` and `fid`
    beat by beat. The clock of the input's pins stops whenever it has nothing to send.
    """

    def __init__(
        self,
        design: Design,
        *,
        in_period: float = 1.0,
        out_period: float = 1.0,
        stalls: Stalls | None = None,
        vcd: Path | None = None,
    ) -> None:
        self.design, stalls, interface = design, stalls or Stalls(), design.interface
        self._library = load_library(design, vcd is not None, timed=True)
        self.memory = memory_state(design, stalls)
        seed, waveform = stalls.seed % (1 << 64), os.fsencode(vcd or "")
        self._handle = ctypes.c_void_p(self._library.bench_create(seed, waveform, ctypes.byref(self.memory)))
        self._inputs = {port.name: 0 for port in control_ports(design, "input")}
        self._outputs = dict.fromkeys((port.name for port in control_ports(design, "output")), 0)
        self._columns = {
            end: {name: words_for(port.width) for name, port in video_columns(design, end).items()}
            for end in ("input", "output")
        }
        self._chunk = np.empty((_CHUNK_ROWS, sum(self._columns["output"].values())), np.uint64)
        self._collected: list[NDArray[np.uint64]] = []
        self._source: Iterator[Levels] = iter(())
        self._run = _Run(
            out_rows=self._chunk.ctypes.data,
            out_capacity=_CHUNK_ROWS,
            source_stall=int(stalls.source * 2**32),
            sink_stall=int(stalls.sink * 2**32),
            in_period=in_period,
            out_period=out_period,
            in_edge=0.3 if interface.input_pins else math.inf,
            out_edge=0.6 if interface.output_pins else math.inf,
        )
        self.perform(control.reset(design))

    def __enter__(self) -> Self:
        return self

    def __exit__(self, kind: Any, *_: Any) -> None:
        if not self._library.bench_destroy(self._handle) and kind is None:
            raise ToolError("the waveform could not be written whole: is the disk full?")

    @property
    def clock(self) -> int:
        return self._run.clock

    def feed(self, pieces: Iterable[Levels]) -> None:
        """The source sends these next, with no pause, as time goes on."""
        self._source = iter(pieces)

    def run(self, clocks: int, *, until_sent: bool = False) -> bool:
        """Let time pass. Returns whether the source has more to send."""
        until = self.clock + clocks
        while self.clock < until and self._refill():
            self._advance(until, until_used=True)
        sending = self._refill()
        while self.clock < until and not until_sent:
            self._advance(until)
        return sending

    def send(self, *pieces: Levels) -> None:
        """Run until pins have sent all these."""
        self.feed(pieces)
        self.run(1 << 40, until_sent=True)

    def take(self) -> Levels:
        """What has come out since the last call."""
        rows = np.concatenate([*self._collected, self._chunk[: self._run.out_count]])
        self._collected, self._run.out_count = [], 0
        words = self._columns["output"]
        ports = zip(words, np.hsplit(rows, np.cumsum(list(words.values()))[:-1]), strict=True)
        return {name: values if words[name] > 1 else values[:, 0] for name, values in ports}

    def status(self) -> control.Status:
        """Read the status and clear it."""
        return self.perform(control.take_status(self.design))

    def perform(self, routine: control.Clocks[_Result]) -> _Result:
        """Do one of `control`'s routines, while the video goes on."""
        changes = next(routine)
        while True:
            self._inputs.update(changes)
            self.run(1)
            try:
                changes = routine.send(self._outputs)
            except StopIteration as stop:
                return stop.value

    def _refill(self) -> bool:
        run = self._run
        while run.in_position == run.in_count:
            if (levels := next(self._source, None)) is None:
                return False
            self._rows = np.column_stack([levels[name].astype(np.uint64) for name in self._columns["input"]])
            run.in_rows, run.in_count, run.in_position = self._rows.ctypes.data, len(self._rows), 0
        return True

    def _advance(self, until: int, *, until_used: bool = False) -> None:
        inputs = (ctypes.c_uint64 * len(self._inputs))(*self._inputs.values())
        outputs = (ctypes.c_uint64 * len(self._outputs))()
        outcome = self._library.bench_run(
            self._handle, ctypes.byref(self._run), ctypes.c_int64(until), until_used, inputs, outputs
        )
        self._outputs = dict(zip(self._outputs, outputs, strict=True))
        if outcome == _OUTPUT_FULL:
            self._collected.append(self._chunk.copy())
            self._run.out_count = 0
        elif outcome == _UNSTEADY:
            raise SimulationError(UNSTEADY)
        elif outcome == _MEMORY_RULE:
            raise broken(self.memory.broken_rule.decode())
