"""Making and reading video files without the code under test, and running the command in this process."""

import shutil
import subprocess
from pathlib import Path
from typing import NamedTuple

import av
import numpy as np
import pytest

from fieldlift.cli import main
from fieldlift_golden import Picture, PixelFormat, Size

HEADER = "W32 H24 F25:1 It A1:1 C420jpeg"


class Outcome(NamedTuple):
    status: int
    out: str
    err: str


def run(capsys, *arguments):
    status = main([str(argument) for argument in arguments])
    return Outcome(status, *capsys.readouterr())


def noise(count=3, size=(32, 24), layout="yuv420", bits=8, seed=0):
    pixels, random = PixelFormat(layout=layout, bits=bits), np.random.default_rng(seed)
    sizes = pixels.layout.plane_sizes(Size(*size))
    return [
        Picture(planes=tuple(random.integers(0, 1 << bits, (h, w)) for w, h in sizes), format=pixels)
        for _ in range(count)
    ]


def planar(*pictures):
    return b"".join(plane.tobytes() for picture in pictures for plane in picture.planes)


def y4m(pictures, header=HEADER, marker=b"FRAME\n"):
    return f"YUV4MPEG2 {header}\n".encode() + b"".join(marker + planar(picture) for picture in pictures)


def write(name, data):
    Path(name).write_bytes(data)
    return name


def header_of(name):
    return Path(name).read_bytes().partition(b"\n")[0].decode()


def ffmpeg(*arguments):
    """What the ffmpeg program puts on standard output. Skips the test where there is no such program."""
    if not shutil.which("ffmpeg"):
        pytest.skip("the ffmpeg program is not installed")
    command = ["ffmpeg", "-v", "error", "-nostdin", "-y", *map(str, arguments)]
    return subprocess.run(command, check=True, stdout=subprocess.PIPE, timeout=60).stdout


def decoded(name):
    """The pixel format and the bytes of each frame, as FFmpeg's libraries decode them."""
    frames = []
    with av.open(str(name)) as container:
        for frame in container.decode(video=0):
            if frame.format.name == "bgr0":
                rows = np.frombuffer(frame.planes[0], np.uint8).reshape(frame.height, -1, 4)
                frames.append(b"".join(rows[:, : frame.width, n].tobytes() for n in (1, 0, 2)))
                continue
            width = 1 if frame.format.components[0].bits <= 8 else 2
            rows = [np.frombuffer(plane, np.uint8).reshape(plane.height, -1) for plane in frame.planes]
            frames.append(
                b"".join(r[:, : p.width * width].tobytes() for r, p in zip(rows, frame.planes, strict=True))
            )
        return frame.format.name.replace("bgr0", "gbrp"), frames


def times_ms(name):
    with av.open(str(name)) as container:
        return [round(1000 * p.pts * p.time_base) for p in container.demux(video=0) if p.size]


def audio_of(name, track=0):
    with av.open(str(name)) as container:
        return np.concatenate([frame.to_ndarray() for frame in container.decode(audio=track)], axis=1)
