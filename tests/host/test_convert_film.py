import json
from pathlib import Path

import numpy as np
import pytest

from fieldlift import open_video
from support.film_clips import as_video, pulled_down, reel
from support.video_files import ffmpeg, write, y4m

FILM = "W64 H48 F24000:1001 Ip A1:1 C420mpeg2"
NTSC = "W64 H48 F30000:1001 It A1:1 C420mpeg2"
QUICK = ("--deinterlacer", "ma")


def pictures(name):
    with open_video(name) as reader:
        return list(reader.pictures())


@pytest.mark.parametrize(
    ("first", "pattern", "cadence", "method"), [("top", 23, "3:2", "mc"), ("bottom", 2332, "2:3:3:2", "ma")]
)
def test_what_ffmpeg_telecines_comes_back_exactly(cli, first, pattern, cadence, method):
    frames = reel(16)
    write("film.y4m", y4m(frames, FILM))
    ffmpeg("-i", "film.y4m", "-vf", f"telecine={first}:{pattern},setfield={first[0]}ff", "in.y4m")
    outcome = cli("convert", "in.y4m", "out.y4m", "--fps", "23.976", "--deinterlacer", method, "--json")
    assert pictures("out.y4m") == frames
    assert json.loads(outcome.out)["film"] == [
        {"first_frame": 0, "last_frame": 19, "cadence": cadence, "fps": "24000/1001", "breaks": 0}
    ]
    assert "--fps" not in outcome.err


def test_coded_film_gives_each_frame_as_well_as_it_was_coded(cli):
    frames = reel(16)
    write("film.y4m", y4m(frames, FILM))
    ffmpeg("-i", "film.y4m", "-vf", "telecine", "-flags", "+ildct+ilme", "-top", 1, "-q:v", 5, "in.m2v")
    cli("convert", "in.m2v", "out.y4m", "--fps", "23.976", *QUICK)
    coded = {frame.planes[0][line::2].tobytes() for frame in pictures("in.m2v") for line in (0, 1)}
    for result, frame in zip(pictures("out.y4m"), frames, strict=True):
        assert {result.planes[0][line::2].tobytes() for line in (0, 1)} <= coded
        assert np.abs(result.planes[0].astype(int) - frame.planes[0]).mean() < 4


def test_with_no_rate_each_field_is_a_frame_and_a_note_names_the_rate(cli):
    write("in.y4m", y4m(as_video(reel(20, seed=1) + pulled_down(reel(12))), NTSC))
    said = cli("convert", "in.y4m", "out.y4m", "--start", "2", *QUICK).err
    assert len(pictures("out.y4m")) == 46
    assert "frames 10 to 24 are 3:2 film at 23.976 frames/s. --fps 23.976 gives each film frame once" in said


def test_many_stretches_get_few_notes(cli):
    write("in.y4m", y4m(as_video((pulled_down(reel(8)) + reel(20, seed=1)) * 6), NTSC))
    outcome = cli("convert", "in.y4m", "out.y4m", "--json", *QUICK)
    assert [each["first_frame"] for each in json.loads(outcome.out)["film"]] == list(range(0, 120, 20))
    assert len(outcome.err.splitlines()) == 4
    assert "3 more stretches" in outcome.err


@pytest.mark.parametrize(
    ("flags", "said"),
    [
        ("--deinterlacer ma --film off", ""),
        ("--deinterlacer bob", ""),
        ("--deinterlacer bob --film auto", "--film changes nothing, since bob does not look for film."),
    ],
)
def test_film_is_not_always_looked_for(cli, flags, said):
    frames = reel(12)
    write("in.y4m", y4m(as_video(pulled_down(frames)), NTSC))
    outcome = cli("convert", "in.y4m", "out.y4m", *flags.split())
    assert outcome.err.removeprefix("fieldlift: note: ").strip() == said
    assert pictures("out.y4m")[-10:-5] != pulled_down(frames)[-10:-5]


@pytest.mark.exhaustive
@pytest.mark.parametrize("flags", ["--fps 23.976", "--fps 50", "--fps 50 --film off"])
def test_the_cores_write_the_file_that_the_models_write(cli, monkeypatch, flags):
    fields = pulled_down(reel(12)) + reel(21, seed=1) + pulled_down(reel(12, seed=2))[1:]
    write("in.y4m", y4m(as_video(fields), NTSC))
    command = ["convert", "in.y4m", "--retimer", "blend", *QUICK, *flags.split()]
    by_models = cli(*command, "golden.y4m")
    monkeypatch.delattr("fieldlift_golden.converter.deinterlacing.model.Completer")
    monkeypatch.delattr("fieldlift_golden.converter.retiming.model.blend")
    by_cores = cli(*command, "rtl.y4m", "--engine", "rtl")
    assert (by_cores.status, by_cores.err) == (0, by_models.err)
    assert Path("rtl.y4m").read_bytes() == Path("golden.y4m").read_bytes()


@pytest.mark.exhaustive
def test_film_reaches_the_mc_retimers_core_as_film_frames(cli, monkeypatch):
    write("in.y4m", y4m(as_video(pulled_down(reel(12))), NTSC))
    command = ["convert", "in.y4m", "--fps", "29.97", *QUICK]
    assert cli(*command, "golden.y4m").status == 0
    monkeypatch.delattr("fieldlift_golden.converter.retiming.model._compensated")
    assert cli(*command, "rtl.y4m", "--engine", "rtl").status == 0
    assert Path("rtl.y4m").read_bytes() == Path("golden.y4m").read_bytes()
