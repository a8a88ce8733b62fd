"""The papers' link from BT.656 to BT.656, the line doubler's delay from pin to pin, and 2160p60 in real time.

    python benchmarks/pins.py [--frames N] [link-625] [link-525] [delay-480i] [delay-240p] [delay-576i] [uhd]

It simulates the systems in examples/systems on their real, unrelated clocks. The link carries real video.
"""

import argparse
import sys
from itertools import islice
from pathlib import Path

import numpy as np
from measure import clip_folder, verdict

from fieldlift import open_video
from fieldlift.jobs.system_file import core_named
from fieldlift_golden import Field, Layout, Picture, PixelFormat, split_fields
from fieldlift_golden.rasters.bt656 import LINES_525, LINES_625, EmbeddedSyncs
from fieldlift_golden.rasters.separate import SeparateSyncs
from fieldlift_golden.rasters.timing import find_raster
from fieldlift_sim import CORES, Design, Stalls, System
from fieldlift_sim.beats import Shape, pixel_format, to_beats
from fieldlift_sim.benches import control
from fieldlift_sim.benches.cxxrtl.pin_bench import PinBench
from fieldlift_sim.cores.pins import PinSettings
from fieldlift_sim.engines.pin_run import stream_levels
from fieldlift_sim.engines.screen import Screen, cut, joined, picture_starts

SYSTEMS = Path(__file__).parent.parent / "examples" / "systems"
YUV422 = PixelFormat(layout="yuv422")
LINKS = {"link-625": LINES_625, "link-525": LINES_525}
DELAYS = {
    "delay-480i": (LINES_525, "480p60"),
    "delay-240p": (find_raster("240p60"), "480p60"),
    "delay-576i": (LINES_625, "576p50"),
}


def example(name):
    system = core_named(str(SYSTEMS / f"{name}.toml"))
    return Design(system, system.parameters())


def line_doubler(timing):
    system = example("line_doubler").core
    stages = [{"core": each.core, "name": each.name, **each.keys} for each in system.stages]
    stages[-1]["timing"] = timing
    system = System(system.name, stages, **system.keys)
    return Design(system, system.parameters())


def real_pictures(raster, count):
    """The first 8-bit clip's frames, cut or repeated to the raster's size."""
    for path in sorted((clip_folder() / "interlaced").iterdir()):
        with open_video(path) as video:
            if video.info.format.bits == 8:
                frames = [frame.picture for frame in islice(video, count)]
                break
    settings = PinSettings(interlaced=False, layout=Layout.YUV422, size=raster.size)
    frames = CORES["bt656-input"].stimulus(frames, settings)
    return list(split_fields(frames, Field.TOP) if raster.interlaced else frames)


def configured(bench, size):
    design = bench.design
    values = design.setting_values(design.core.example_settings(design.parameters, None), Shape(size))
    bench.perform(control.configure(design, values))
    return bench


def link(raster, frames):
    """`aclk` is 50.1 MHz at both ends, and memory stalls one clock in ten."""
    pins, period, stalls = EmbeddedSyncs(raster, YUV422), 50.1 / 27, Stalls(memory=0.1)
    sent = joined(*map(pins.encode, real_pictures(raster, frames)))
    with PinBench(example("link_sender"), in_period=period, stalls=stalls) as bench:
        configured(bench, raster.size).send(pins.black_frame()[1], sent)
        bench.run(4000)
        lifted, faults = bench.take(), bench.status().faults
    with PinBench(example("link_receiver"), out_period=period, stalls=stalls) as bench:
        configured(bench, raster.size).send(lifted)
        faults |= bench.status().faults
        bench.run(int(pins.frame_clocks * period))
        found = bench.take()
    # The raster runs before the first picture comes, so find that by its first line.
    first = picture_starts(pins, sent)[0]
    line = cut(sent, first, first + pins.line_clocks)["data"]
    starts = [
        s for s in picture_starts(pins, found) if np.array_equal(found["data"][s : s + len(line)], line)
    ]
    same = bool(starts) and np.array_equal(
        found["data"][starts[0] - first :][: len(sent["data"])], sent["data"]
    )
    text = (
        f"{raster.lines} lines: {len(sent['data'])} bytes, blanking too, {'are' if same else 'are NOT'} back"
    )
    return verdict(f"{text}; faults: {', '.join(faults) or 'none'}", same and not faults)


def delay(raster, timing, frames):
    """`aclk` is 30 MHz, and the output's clock is 300 ppm slow, so the lock has to move."""
    source = EmbeddedSyncs(raster, YUV422)
    sink, doubler = SeparateSyncs(find_raster(timing), YUV422), line_doubler(timing)
    pictures = real_pictures(raster, 2 * frames // len(raster.active_lines))
    pictures = [*pictures[:2], *pictures]
    sent, period = joined(*map(source.encode, pictures)), 30 / 27
    with PinBench(doubler, in_period=period, out_period=period * 1.0003) as bench:
        began = bench.clock
        bench.send(sent)
        found, faults = bench.take(), bench.status().faults
    settings = doubler.core.example_settings(doubler.parameters, None)
    due = list(doubler.model(pictures[2:], settings))
    starts = picture_starts(sink, found)[-len(due) :]
    clocks = sink.raster.height * sink.line_clocks
    exact = [sink.decode(cut(found, start, start + clocks), None) for start in starts[:-1]] == due[:-1]
    into = np.array(picture_starts(source, sent)[2:]) + 2 * raster.h_blank + began / period
    out = (np.array(starts) + sink.raster.active_columns.start) * 1.0003
    lines = (out - into) / source.line_clocks
    text = (
        f"{raster.height}{'i' if raster.interlaced else 'p'}: {lines.min():.1f} to {lines.max():.1f} source "
        f"lines ({lines.max() * source.line_clocks / 27e3:.2f} ms), "
        f"pictures {'exact' if exact else 'WRONG'}, "
        f"frames of {sorted(set((np.diff(starts) // sink.line_clocks).tolist()))} lines"
    )
    return verdict(
        f"{text}; faults: {', '.join(faults) or 'none'}", exact and not faults and lines.max() <= 8
    )


def uhd(frames):
    """`aclk` is 148.5 MHz, as the pins' clock is, and the source pauses on one clock in five."""
    upscaler, raster = example("uhd_upscaler"), find_raster("1080p60")
    settings, beat = upscaler.core.example_settings(upscaler.parameters, None), upscaler.interface.input
    pictures = [
        Picture(
            planes=tuple(plane.astype(np.uint16) << 2 for plane in each.planes), format=pixel_format(beat)
        )
        for each in real_pictures(raster, frames)
    ]
    pins = SeparateSyncs(find_raster("2160p60"), pixel_format(upscaler.interface.output), lanes=beat.lanes)
    with PinBench(upscaler, stalls=Stalls(source=0.2)) as bench:
        configured(bench, raster.size).send(*(stream_levels(to_beats(each, beat), beat) for each in pictures))
        bench.run(40 * pins.line_clocks)
        found, faults = bench.take(), bench.status().faults
    screen = Screen(pins, iter([cut(found, picture_starts(pins, found)[0])]), locked=False)
    exact = all(screen.picture(None) == due for due in upscaler.model(pictures, settings))
    text = f"2160p60: {len(pictures)} frames of {pins.frame_clocks} clocks, {'exact' if exact else 'WRONG'}"
    return verdict(f"{text}; faults: {', '.join(faults) or 'none'}", exact and not faults)


def measure(part, frames):
    if part in LINKS:
        return link(LINKS[part], frames)
    return uhd(frames) if part == "uhd" else delay(*DELAYS[part], frames)


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("parts", nargs="*", default=[*LINKS, *DELAYS, "uhd"])
    parser.add_argument("--frames", type=int, default=3)
    args = parser.parse_args()
    results = [measure(part, args.frames) for part in args.parts]
    return 0 if all(results) else 1


if __name__ == "__main__":
    sys.exit(main())
