"""The `mc` retimer, on scenes whose pictures are known at every instant."""

import numpy as np
import pytest

from fieldlift_golden import Picture, PixelFormat, psnr
from fieldlift_golden.converter import Retiming, retime
from fieldlift_golden.converter.retiming.compensated import model
from support.field_clips import gray, random_frames
from support.textures import texture, with_text


def tweened(frames, factor=2):
    return list(retime(frames, Retiming(source_rate=1, target_rate=factor, method="mc")))


@pytest.mark.parametrize(("down", "across"), [(0.75, -2.5), (-3, 13.25)])
def test_a_pan_is_rebuilt_at_every_instant_up_to_the_edges(down, across):
    frames = tweened(gray(texture(0, down * t, across * t) for t in range(4)), 5)
    for n in range(6, 10):
        assert psnr(texture(0, down * n / 5, across * n / 5), frames[n].planes[0]) > 38


def test_chroma_moves_with_luma():
    def frame(t):
        chroma = texture(1, 2 * t, 5 * t)[::2, ::2]
        planes = (4 * texture(0, 2 * t, 5 * t), 4 * chroma, 1023 - 4 * chroma)
        return Picture(planes=planes, format=PixelFormat(layout="yuv420", bits=10))

    middle = tweened(map(frame, range(4)))[3]
    for made, true in zip(middle.planes, frame(1.5).planes, strict=True):
        assert psnr(true, made, bits=10) > 32


def test_a_still_scene_is_repeated_exactly():
    [frame] = random_frames(1, (70, 50), PixelFormat(layout="yuv422", bits=10))
    assert tweened([frame] * 4, 3) == [frame] * 12


def test_an_object_moves_over_a_background_that_does_not():
    def scene(t):
        picture, left = texture(0, mean=80), 24 + round(12 * t)
        picture[24:72, left : left + 48] = texture(1, mean=170)[:48, :48]
        return picture

    error = abs(tweened(gray(map(scene, range(4))))[3].planes[0] - scene(1.5))
    assert error[32:64, 54:78].mean() < 1
    assert error[:12].max() == error[:, 112:].max() == 0


@pytest.mark.parametrize("across", [3, 8, -14])
def test_text_stays_still_over_a_pan(across):
    pictures, (text, *_) = zip(
        *(with_text(texture(0, 0, across * t, mean=100)) for t in range(4)), strict=True
    )
    for frame in tweened(gray(pictures), 3)[1:9]:
        assert np.mean(frame.planes[0][text] < 235 - 30) <= 0.02


def test_a_pan_that_starts_at_once_is_followed_and_is_no_cut():
    places = [0, 0, 0, 22, 44]
    frames = tweened(gray(texture(0, 0, across, size=(320, 192)) for across in places))
    for n, across in ((5, 11), (7, 33)):
        assert psnr(texture(0, 0, across, size=(320, 192))[:, 40:-40], frames[n].planes[0][:, 40:-40]) > 35


def test_a_cut_between_two_like_pictures_repeats_a_frame():
    frames = gray([*(texture(0, 0, 3 * t) for t in range(3)), *(texture(1, 0, 3 * t) for t in range(2))])
    made = tweened(frames)
    assert made[5] == frames[2]
    assert psnr(texture(1, 0, 1.5), made[7].planes[0]) > 38


def test_motion_that_cannot_be_followed_leaves_no_block_edges():
    def scene(t):
        picture = texture(0, size=(320, 192))
        picture[64:128, 96:224] = texture(10 + t)[:64, :128]
        return picture

    steps = abs(np.diff(tweened(gray(map(scene, range(4))))[3].planes[0][72:120, 104:217].astype(int)))
    by_place = steps.reshape(48, -1, 8).mean((0, 1))
    assert by_place.max() < 1.25 * by_place.mean()


def test_nothing_is_blended_across_a_cut():
    a, b = gray([texture(0, mean=100), texture(1, mean=140)])
    assert tweened([a, b], 3) == [a, a, b, b, b, b]


def test_a_fade_is_blended():
    frames = tweened(gray(texture(0, mean=100 + 4 * t) for t in range(4)), 4)
    assert frames[5].planes[0].mean() - frames[4].planes[0].mean() == pytest.approx(1, abs=0.3)


@pytest.mark.parametrize(
    ("size", "layout", "bits"),
    [
        ((50, 49), "gray", 6),
        ((21, 11), "yuv420", 16),
        ((22, 9), "yuv420", 8),
        ((14, 9), "yuv411", 8),
        ((1, 1), "rgb", 10),
    ],
)
def test_every_layout_and_depth_keeps_a_still_picture(size, layout, bits):
    [frame] = random_frames(1, size, PixelFormat(layout=layout, bits=bits))
    assert tweened([frame] * 2, 3) == [frame] * 6


def test_the_number_of_cores_changes_no_sample(monkeypatch):
    frames = gray(np.tile(texture(0, 2 * t, 3 * t), (5, 1))[:, :64] for t in range(2))
    results = []
    for cores in (1, 2):
        monkeypatch.setattr(model, "usable_cores", lambda cores=cores: cores)
        results.append(tweened(frames))
    assert results[0] == results[1]
