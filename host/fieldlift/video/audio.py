"""Carries a file's audio into an output, in step with the video that is written there."""

import io
import re
from collections.abc import Iterator
from contextlib import suppress
from fractions import Fraction
from typing import Any

import av
from av.container import InputContainer, OutputContainer

from .libav import ticks

_PCM_FOR = {"u8": "pcm_s16le", "s16": "pcm_s16le", "s32": "pcm_s32le", "dbl": "pcm_f64le"}
_PRIMING = Fraction(1, 20)
"""Seconds. Of the sound that an edit list cuts out, a decoder needs so much to start cleanly."""


class AudioCarrier:
    """Reads the source a second time, so audio needs no queue however far ahead the video is read.

    `origin` is the source's time that is zero in the output. With `trim`, what is before it is left out.
    """

    def __init__(self, source: InputContainer, output: OutputContainer, origin: Fraction, trim: bool) -> None:
        self.notes: list[str] = []
        self._output, self._origin, self._trim = output, origin, trim
        self._tracks: dict[int, _Track] = {}
        for number, stream in enumerate(source.streams.audio):
            if stream.codec_context is None or not stream.codec_context.sample_rate:
                self.notes.append(f"audio track {number} is left out: FFmpeg cannot read it.")
                continue
            track = self._tracks[stream.index] = _Track(stream, output)
            if track.decodes:
                self.notes.append(f"the output cannot hold {stream.codec_context.name} audio: it gets PCM.")
        self._packets = self._read(source)
        self._next = next(self._packets, None)

    def copy_until(self, time: Fraction | None, *, cut: bool = False) -> None:
        """Writes the audio that starts before `time`, or all of it. With `cut`, PCM ends exactly there."""
        while self._next is not None and (time is None or self._next[0] < time):
            start, track, packet = self._next
            track.write(packet, start, Fraction(0) if self._trim else None, time if cut else None)
            self._next = next(self._packets, None)

    def _read(self, source: InputContainer) -> Iterator[tuple[Fraction, "_Track", av.Packet]]:
        if not self._tracks:
            return
        try:
            for packet in source.demux([track.source for track in self._tracks.values()]):
                if packet.size:
                    track = self._tracks[packet.stream.index]
                    start = track.place(packet, self._origin)
                    if not (packet.is_discard and start < -_PRIMING):
                        yield start, track, packet
        except av.FFmpegError as error:
            self.notes.append(f"the audio ends early: the rest cannot be read ({error.strerror}).")


class _Track:
    def __init__(self, source: av.AudioStream, output: OutputContainer) -> None:
        self.source, self._output = source, output
        context = source.codec_context
        self._rate = context.sample_rate
        self.decodes = not _can_copy(source, output.format.name)
        self._stream: Any
        if self.decodes:
            codec = _PCM_FOR.get(context.format.packed.name if context.format else "", "pcm_f32le")
            self._stream = output.add_stream(codec, rate=self._rate, layout=context.layout)
        else:
            self._stream = output.add_stream_from_template(source)
        self._stream.metadata.update({k: v for k, v in source.metadata.items() if k in ("language", "title")})
        self._stream.disposition = source.disposition.value
        depth = re.match(r"pcm_[suf]([0-9]+)(le|be)?$", context.name)
        self._sample_bytes = int(depth[1]) // 8 * context.channels if depth else 0
        self._previous: Fraction | None = None
        self._due = self._shift = Fraction(0)

    def place(self, packet: av.Packet, origin: Fraction) -> Fraction:
        """The packet's time in the output. It never runs backwards, which a muxer would refuse."""
        time = self._due if packet.pts is None else packet.pts * packet.time_base - origin + self._shift
        if self._previous is not None and time < self._previous:
            if self._previous - time > Fraction(1, 10):  # clips joined end to end
                self._shift += self._due - time
            time = self._due
        self._previous, self._due = time, time + (packet.duration or 0) * packet.time_base
        return time

    def write(self, packet: av.Packet, time: Fraction, first: Fraction | None, last: Fraction | None) -> None:
        if self._sample_bytes:
            count = packet.size // self._sample_bytes
            skip = 0 if first is None else max(0, round((first - time) * self._rate))
            stop = count if last is None else min(count, round((last - time) * self._rate))
            if skip >= stop:
                return
            if stop - skip < count:
                packet = av.Packet(bytes(packet)[skip * self._sample_bytes : stop * self._sample_bytes])
                packet.stream, packet.time_base = self.source, Fraction(1, self._rate)
                packet.duration, packet.is_keyframe = stop - skip, True
                time += Fraction(skip, self._rate)
        elif first is not None and time < first:
            return
        if self.decodes:
            self._write_decoded(packet, time)
        else:
            packet.pts = packet.dts = ticks(time, packet.time_base)
            packet.stream = self._stream
            self._output.mux(packet)

    def _write_decoded(self, packet: av.Packet, time: Fraction) -> None:
        frames = []
        with suppress(av.FFmpegError):  # a damaged packet leaves a gap
            frames = self.source.codec_context.decode(packet)
        for frame in frames:
            frame.time_base = Fraction(1, self._rate)
            frame.pts = ticks(time, frame.time_base)
            time += Fraction(frame.samples, self._rate)
            self._output.mux(self._stream.encode(frame))


def _can_copy(stream: av.AudioStream, container_format: str) -> bool:
    """A muxer tells only by trying."""
    try:
        with av.open(io.BytesIO(), "w", format=container_format) as trial:
            trial.add_stream_from_template(stream)
            trial.start_encoding()
    except (av.FFmpegError, ValueError):
        return False
    return True
