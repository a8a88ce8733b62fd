import json
from fractions import Fraction
from pathlib import Path

import av
import numpy as np
import pytest

from fieldlift import TimedPicture, VideoInfo, create_video, open_video
from support.video_files import audio_of, decoded, ffmpeg, header_of, noise, planar, times_ms, write, y4m

PROGRESSIVE = "W32 H24 F50:1 Ip A1:1 C420mpeg2"


def pictures(name):
    with open_video(name) as reader:
        return list(reader.pictures())


def matrix_of(name):
    with av.open(name) as container:
        return container.streams.video[0].codec_context.colorspace


def test_by_default_each_field_becomes_a_frame_and_interlacing_gives_the_source_back(cli):
    write("in.y4m", y4m(noise(), "W32 H24 F25:1 Ib A1:1 C420mpeg2"))
    outcome = cli("convert", "in.y4m", "fifty.y4m", "--deinterlacer", "ma")
    assert (outcome.status, outcome.err) == (0, "")
    assert "ma, bottom field first" in outcome.out
    assert header_of("fifty.y4m") == f"YUV4MPEG2 {PROGRESSIVE}"
    assert cli("convert", "fifty.y4m", "back.y4m", "--scan", "bff", "--no-prefilter").status == 0
    assert Path("back.y4m").read_bytes() == Path("in.y4m").read_bytes()


def test_json_gives_the_plan_and_nothing_else(cli):
    write("in.y4m", y4m(noise(5)))
    flags = "--size 16x24 --fps 29.97 --scan bff --deinterlacer bob --retimer blend --json"
    figures = json.loads(cli("convert", "in.y4m", "out.y4m", *flags.split()).out)
    assert [stage["name"] for stage in figures["stages"]] == ["deinterlace", "scale", "retime", "interlace"]
    assert (figures["output"]["fps"], figures["frames"]) == ("30000/1001", 6)
    assert header_of("out.y4m") == "YUV4MPEG2 W16 H24 F30000:1001 Ib A2:1 C420jpeg"
    assert len(decoded("out.y4m")[1]) == 6


@pytest.mark.parametrize(
    ("output", "flags", "outcome", "words", "code"),
    [
        ("out.mkv", "--to 720p", "tagged", "kept as BT.601", 6),
        ("out.mkv", "--to 720p --matrix bt709", "converted", "to BT.709", 1),
        ("out.y4m", "--to 720p", "converted", "to BT.709", 2),
        ("out.y4m", "--size 1280x720", "untagged", "--matrix bt709", 2),
    ],
)
def test_sd_to_hd_says_what_became_of_the_matrix(cli, output, flags, outcome, words, code):
    write("in.y4m", y4m(noise(1), PROGRESSIVE))
    said = cli("convert", "in.y4m", output, *flags.split())
    assert words in said.out + said.err
    assert matrix_of(output) == code
    again = cli("convert", "in.y4m", output, *flags.split(), "--json", "--force")
    assert json.loads(again.out)["colour"] == outcome


def test_audio_is_untouched_and_the_video_lasts_as_long(cli):
    sources = "-f lavfi -i testsrc=size=32x24:rate=25 -f lavfi -i sine=r=8000 -t 4"
    ffmpeg(*sources.split(), "-pix_fmt", "yuv420p", "-c:v", "ffv1", "-c:a", "pcm_s16le", "in.mkv")
    assert cli("convert", "in.mkv", "out.mkv", "--fps", "59.94", "--retimer", "blend").status == 0
    assert np.array_equal(audio_of("out.mkv"), audio_of("in.mkv"))
    assert times_ms("out.mkv") == pytest.approx([n * 1001 / 60 for n in range(240)], abs=0.51)


def write_timed(name, frames, times):
    info = VideoInfo(size=frames[0].size, format=frames[0].format, scan="progressive")
    with create_video(name, info) as writer:
        for frame, time in zip(frames, times, strict=True):
            writer.write(TimedPicture(picture=frame, time=Fraction(time, 25)))


def test_a_gap_in_the_timestamps_is_filled_so_that_later_frames_keep_their_time(cli):
    frames = noise(5)
    write_timed("in.mkv", frames, [0, 1, 2, 5, 6])
    assert "2 frames repeated" in cli("convert", "in.mkv", "out.y4m").err
    assert pictures("out.y4m") == [frames[n] for n in (0, 1, 2, 2, 2, 3, 4)]


def test_a_jump_of_hours_is_refused_and_not_filled(cli):
    write_timed("in.mkv", noise(4), [0, 1, 2, 250_000])
    outcome = cli("convert", "in.mkv", "out.y4m")
    assert (outcome.status, "seconds ahead" in outcome.err, Path("out.y4m").exists()) == (2, True, False)


def test_field_order_progressive_overrides_a_wrong_flag(cli):
    write("in.y4m", y4m(noise()))
    assert cli("convert", "in.y4m", "out.y4m", "--field-order", "progressive").status == 0
    assert decoded("out.y4m")[1] == [planar(frame) for frame in noise()]


def test_a_cut_file_gives_its_good_frames_and_status_1(cli):
    write("in.y4m", y4m(noise())[:-10])
    assert cli("convert", "in.y4m", "out.y4m", "--deinterlacer", "bob").status == 1
    assert len(pictures("out.y4m")) == 4


@pytest.mark.parametrize(
    ("flags", "words"),
    [
        ("--to 4k", "no format name"),
        ("--engine rtl --deinterlacer gst --field-order tff", "deinterlace"),
    ],
)
def test_a_request_that_cannot_be_served_is_refused_before_any_output(cli, flags, words):
    write("in.y4m", y4m(noise()))
    outcome = cli("convert", "in.y4m", "out.y4m", *flags.split())
    assert (outcome.status, outcome.out, Path("out.y4m").exists()) == (2, "", False)
    assert words in outcome.err
