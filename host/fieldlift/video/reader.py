"""Reading video: one stream of pictures with their times, whatever the file."""

import os
import sys
from collections import deque
from collections.abc import Callable, Iterable, Iterator
from contextlib import ExitStack
from dataclasses import replace
from fractions import Fraction
from io import BufferedIOBase
from itertools import islice
from typing import Generic, Self, TypeVar, cast

from fieldlift_golden import ParameterError, Picture
from fieldlift_golden.errors import require_range

from ..errors import CheckFailed, UnusableInput
from ..outputs import FilePath
from .damage import Damage, frames_text
from .info import TimedPacket, TimedPicture, VideoInfo, without_timecode
from .raw import ByteStream, RawFormat, RawSource
from .source import Content, Lost, Source
from .y4m import Y4mSource
from .y4m_header import MAGIC

_Timed = TypeVar("_Timed")


class Reader(Generic[Content, _Timed]):
    """Frames `start` onwards of a source, read once. Opening fails unless there is a good one."""

    info: VideoInfo

    def __init__(
        self, source: Source[Content], path: FilePath, start: int, frames: int | None, resources: ExitStack
    ) -> None:
        require_range("the first frame", start, 0, sys.maxsize)
        if frames is not None:
            require_range("the number of frames", frames, 1, sys.maxsize)
        self.path, self.name = path, _name_of(path)
        self.source, self.start, self.limit = source, start, frames
        self.damage = Damage()
        self.changes: dict[str, str] = {}
        """A note for each property that the output takes from the first frame, and that did not last."""
        self.origin = source.origin
        """The file's own time that is zero in the times given out."""
        self.first_time = Fraction(0)
        self._frames = self._read()
        self._ahead = deque(islice(self._frames, 1))
        self._resources = resources.pop_all()

    @property
    def notes(self) -> list[str]:
        return list(self.source.notes)

    @property
    def frame_count(self) -> int | None:
        """About how many frames will come, if the file tells."""
        if self.source.frame_count is None:
            return self.limit
        return max(1, min(self.source.frame_count - self.start, self.limit or sys.maxsize))

    def __iter__(self) -> Iterator[_Timed]:
        while self._ahead or self.peek(1):
            yield self._ahead.popleft()

    def peek(self, count: int) -> list[_Timed]:
        """Up to `count` of the next frames, which iteration will still give."""
        self._ahead.extend(islice(self._frames, max(0, count - len(self._ahead))))
        return list(islice(self._ahead, count))

    def check(self) -> None:
        """Raises `CheckFailed` if damage was met. Call it once the good frames are safe."""
        if self.damage:
            raise CheckFailed(f"{self.name} is damaged: {self.damage}.\nAll the other frames were used.")

    def note_change(self, what: str, old: object, new: object, number: int) -> None:
        if old and new and old != new and what not in self.changes:
            self.changes[what] = (
                f"{self.name} changes its {what} from {old} to {new} at frame {number}, "
                f"but all of it was taken as {old}."
            )

    def close(self) -> None:
        self._resources.close()

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_error: object) -> None:
        self.close()

    def _timed(self, content: Content, time: Fraction, lost_before: int) -> _Timed:
        raise NotImplementedError

    def _read(self) -> Iterator[_Timed]:
        end = sys.maxsize if self.limit is None else self.start + self.limit
        following, due, started = 0, self.start, False
        for item in self.source:
            number = following
            following += item.count if isinstance(item, Lost) else 1
            if following <= self.start:
                continue
            if isinstance(item, Lost):
                first = max(number, self.start)
                self.damage.add_lost(first, min(following, end) - first, item.cause)
            elif (content := self._load(item.load, number)) is not None:
                if started:
                    self._require_same_video(number)
                else:
                    info = _completed(self.source.describe())
                    self.info = without_timecode(info) if self.start else info
                time = number / self.info.rate if item.time is None else item.time
                if not started:
                    self.origin = time if self.start else self.origin
                    self.first_time, started = time - self.origin, True
                if item.patched:
                    self.damage.add_patched(number)
                yield self._timed(content, time - self.origin, number - due)
                due = following
            if following >= end:
                break
        if not started:
            raise self._no_frames(following)

    def _load(self, load: Callable[[], Content], number: int) -> Content | None:
        try:
            return load()
        except ParameterError as error:  # samples beyond the stated depth
            self.damage.add_lost(number, 1, str(error))
            return None

    def _require_same_video(self, number: int) -> None:
        old, new = self.info, self.source.describe()
        self.note_change("scan", old.scan, new.scan, number)
        self.note_change("frame rate", old.rate, new.rate, number)
        self.note_change("range", old.colour.range, new.colour.range, number)
        if (old.size, old.format) != (new.size, new.format):
            change = f"from {old.size} {old.format} to {new.size} {new.format}"
        elif old.record != new.record:
            change = "how it was lifted"
        else:
            return
        raise UnusableInput(
            f"{self.name} changes {change} at frame {number}.\n"
            f"Take it in parts: --frames {number - self.start} for this one, --start {number} for the next."
        )

    def _no_frames(self, seen: int) -> UnusableInput:
        if self.damage:
            return UnusableInput(f"{self.name} holds no good frame: {self.damage}.")
        if seen:
            return UnusableInput(f"{self.name} has only {frames_text(seen)}. Give a --start below {seen}.")
        return UnusableInput(f"{self.name} holds no frames. Check the program that wrote it.")


class VideoReader(Reader[Picture, TimedPicture]):
    """An open video. Iterate over it, once, for its `TimedPicture`s; `info` describes them.

    Reading goes on past damage: `check()` tells afterwards whether there was any.
    """

    def pictures(self) -> Iterator[Picture]:
        """The pictures alone, at a steady rate: a neighbour stands in for each lost frame."""
        previous = None
        for frame in self:
            for _ in range(frame.lost_before):
                yield previous or frame.picture
            yield (previous := frame.picture)

    def through(self, engine: Callable[[Iterator[Picture]], Iterable[Picture]]) -> Iterator[TimedPicture]:
        """The output of a model or an engine that gives one picture for each, with the input's times."""
        waiting: deque[tuple[Fraction, int]] = deque()

        def feed() -> Iterator[Picture]:
            for frame in self:
                waiting.append((frame.time, frame.lost_before))
                yield frame.picture

        for picture in engine(feed()):
            yield self._timed(picture, *waiting.popleft())

    def _timed(self, content: Picture, time: Fraction, lost_before: int) -> TimedPicture:
        return TimedPicture(picture=content, time=time, lost_before=lost_before)


class PacketReader(Reader[bytes, TimedPacket]):
    """The coded frames of an intra-frame codec, undecoded."""

    codec: str

    def _timed(self, content: bytes, time: Fraction, lost_before: int) -> TimedPacket:
        return TimedPacket(data=content, time=time, lost_before=lost_before)


def open_video(
    path: FilePath, *, start: int = 0, frames: int | None = None, raw: RawFormat | None = None
) -> VideoReader:
    """Opens any file that FFmpeg's libraries decode, or `-` for Y4M or raw frames on standard input."""
    name = _name_of(path)
    with ExitStack() as resources:
        stream = _open_bytes(path, resources)
        head = stream.read(len(MAGIC))
        stream.unread(head)
        source: Source[Picture]
        if head == MAGIC and raw is not None:
            raise UnusableInput(f"{name} is Y4M, not bare frames. Leave out --raw.")
        if raw is not None:
            source = RawSource(stream, raw, name)
        elif head == MAGIC:
            source = Y4mSource(stream, name)
        elif path == "-" or stream.file_size() is None:
            raise UnusableInput(
                f"{name} is not Y4M, and a pipe can carry only that or --raw frames. "
                "Give a file, or pipe from `ffmpeg -i IN -strict -1 -f yuv4mpegpipe -`."
            )
        else:
            from .decoder import DecodedSource

            source = DecodedSource(path, resources)
        return VideoReader(source, path, start, frames, resources)


def open_packets(path: FilePath, *, start: int = 0, frames: int | None = None) -> PacketReader:
    """Opens a container for its coded frames. `info.format` is what FFmpeg would decode them to."""
    from .decoder import PacketSource

    with ExitStack() as resources:
        if path == "-" or _open_bytes(path, resources).file_size() is None:
            raise UnusableInput("coded video cannot be read from a pipe. Give a file.")
        source = PacketSource(path, resources)
        reader = PacketReader(source, path, start, frames, resources)
        reader.codec = source.codec
        return reader


def _open_bytes(path: FilePath, resources: ExitStack) -> ByteStream:
    name = _name_of(path)
    if path == "-" and (sys.stdin is None or sys.stdin.isatty()):
        raise UnusableInput("nothing is piped to standard input. Pipe Y4M in, or give a file.")
    try:
        file = sys.stdin.buffer if path == "-" else resources.enter_context(open(path, "rb"))  # noqa: SIM115
    except FileNotFoundError:
        raise UnusableInput(f"{name} does not exist. Check the name.") from None
    except OSError as error:
        raise UnusableInput(f"cannot read {name}: {error.strerror}. Give a readable video file.") from None
    stream = ByteStream(cast(BufferedIOBase, file))
    if not (first := stream.read(1)):
        raise UnusableInput(f"{name} is empty. Check the program that wrote it.")
    stream.unread(first)
    return stream


def _name_of(path: FilePath) -> str:
    return "standard input" if path == "-" else os.fspath(path)


def _completed(info: VideoInfo) -> VideoInfo:
    """`info`, with the colour tags that only its record could hold."""
    if info.record is None:
        return info
    colour = replace(
        info.colour,
        range=info.colour.range or info.record.range,
        siting=info.record.siting or info.colour.siting,
    )
    return replace(info, colour=colour)
