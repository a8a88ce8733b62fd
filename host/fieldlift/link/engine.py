"""The engine whose core is on a board."""

from collections.abc import Iterable, Iterator
from typing import Any

import numpy as np

from fieldlift_golden import Picture, SimulationError
from fieldlift_hdl.boards.protocol import CORES, PACKET_BEATS, SAMPLE_BITS, SETTINGS, Command
from fieldlift_sim import Design, Engine
from fieldlift_sim.beats import Beats, Shape, to_beats, to_pictures

from .connection import Link


class BoardEngine(Engine):
    """`design` comes from `link.design`. Engines may share a link: each picture starts with a reset."""

    def __init__(self, design: Design, link: Link) -> None:
        super().__init__(design)
        self._link = link

    def run(self, pictures: Iterable[Picture], settings: Any) -> Iterator[Picture]:
        interface = self.design.interface
        for number, picture in enumerate(pictures):
            shape = Shape.of(picture)
            values = self.design.setting_values(settings, shape)
            beats = to_beats(picture, interface.input)
            self._link.request(
                Command.START, [CORES.index(self.design.core.name), *map(values.__getitem__, SETTINGS)]
            )
            (result,) = to_pictures(self._through(beats), [shape], interface.output, first=number)
            self.statistics.pixels_in += len(beats)
            self.statistics.pixels_out += result.planes[0].size
            yield result

    def _through(self, beats: Beats) -> Iterator[Beats]:
        """Goes on until the core falls silent, or has given more than it took."""
        words = beats.samples[:, 0] | beats.flags.astype(np.uint16) << SAMPLE_BITS
        sent = received = 0
        while received <= len(words):
            reply = self._link.request(Command.DATA, words[sent : sent + PACKET_BEATS])
            if reply.faults:
                names = [
                    item.name
                    for bit, item in enumerate(self.design.interface.faults)
                    if reply.faults >> bit & 1
                ]
                raise SimulationError(f"the core reported {', '.join(names) or 'a fault'} on a good stream")
            if not reply.taken and not len(reply.words):
                return
            sent, received = sent + reply.taken, received + len(reply.words)
            samples = reply.words & np.uint16((1 << SAMPLE_BITS) - 1)
            if (samples >> self.design.interface.output.bits).any():
                raise SimulationError("the board gave a sample with more bits than its core has")
            if sent > len(words):
                raise SimulationError("the board says that it took more samples than were sent")
            yield Beats(samples[:, None], (reply.words >> SAMPLE_BITS).astype(np.uint8))
