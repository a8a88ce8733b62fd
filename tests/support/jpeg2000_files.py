"""Small clips for the JPEG 2000 tests, and ways to get at a file's frames without the code under test."""

from pathlib import Path

import av
import numpy as np

from fieldlift_golden import Picture, PixelFormat

from .video_files import write, y4m

VERSION_1 = Path(__file__).parents[1] / "data" / "jpeg2000_version_1.mkv"
"""`formula_frame` in each mode and then a filter, in layers of 16 bpp and lossless. Never write it again."""


def formula_frame():
    """16x10 4:2:0 samples with differences of many sizes, from no random generator that could change."""
    planes = []
    for index, shape in enumerate([(10, 16), (5, 8), (5, 8)]):
        lines, columns = np.indices(shape)
        planes.append((40 * index + 3 * columns + lines % 2 * (columns**2 - 9 * lines) + lines**2) % 256)
    return Picture(planes=tuple(planes), format=PixelFormat(layout="yuv420"))


def moving_clip(count=4, size=(128, 96)):
    """Woven 4:2:0 frames: a still, grainy ramp, and a bright bar that moves 5 samples a field."""
    random, (width, height), frames = np.random.default_rng(1), size, []
    for number in range(count):
        planes = []
        for scale in (1, 2, 2):
            lines, columns = np.mgrid[: height // scale, : width // scale]
            left = (10 * number + 5 * (lines % 2) + 8) // scale
            bar = (left <= columns) & (columns < left + 24 // scale)
            planes.append(40 + (lines + columns) // 4 + 110 * bar + random.integers(0, 8, lines.shape))
        frames.append(Picture(planes=tuple(planes), format=PixelFormat(layout="yuv420")))
    return frames


def write_clip(name, frames, tags="F25:1 It A1:1 C420jpeg"):
    width, height = frames[0].size
    return write(name, y4m(frames, f"W{width} H{height} {tags}"))


def packets_of(name):
    with av.open(str(name)) as container:
        return [bytes(packet) for packet in container.demux(video=0) if packet.size]


def rewrite(source, target, changes):
    """A stream copy in which frame n is `changes[n]` of its bytes, or is left out if that gives None."""
    with av.open(source) as reader, av.open(target, "w") as writer:
        writer.metadata.update(reader.metadata)
        stream = writer.add_stream_from_template(reader.streams.video[0])
        for number, old in enumerate(packet for packet in reader.demux(video=0) if packet.size):
            if (data := changes.get(number, bytes)(bytes(old))) is not None:
                new = av.Packet(data)
                new.stream, new.time_base, new.is_keyframe = stream, old.time_base, True
                new.pts, new.dts, new.duration = old.pts, old.dts, old.duration
                writer.mux(new)
    return target


def flipped(data, position):
    changed = bytearray(data)
    changed[position] ^= 0x10
    return bytes(changed)
