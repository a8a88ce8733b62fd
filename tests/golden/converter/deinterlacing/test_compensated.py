"""`mc`: its parts, and its compiled form against the plain one."""

import numpy as np
import pytest

from fieldlift_golden import Field, ParameterError, PixelFormat, psnr
from fieldlift_golden.converter.deinterlacing import Search, fitting
from fieldlift_golden.converter.deinterlacing.adaptive import adaptive_lines
from fieldlift_golden.converter.deinterlacing.bob import line_average
from fieldlift_golden.converter.deinterlacing.compensated.classifier import TABLE, classify
from fieldlift_golden.converter.deinterlacing.compensated.design import (
    PHASES,
)
from fieldlift_golden.converter.deinterlacing.compensated.evidence import level
from fieldlift_golden.converter.deinterlacing.compensated.interpolator import interpolate
from fieldlift_golden.converter.deinterlacing.compensated.kernels import chroma
from fieldlift_golden.converter.deinterlacing.compensated.model import Compensator, PlainCompensator
from fieldlift_golden.converter.deinterlacing.compensated.window import window
from fieldlift_golden.converter.deinterlacing.neighbourhood import neighbourhoods
from support.field_clips import gray, panning, random_frames, rebuilt, woven


@pytest.mark.parametrize(
    ("size", "bits", "search"),
    [
        ((70, 45), 8, Search()),
        ((277, 18), 10, Search(range_across=3, range_down=2, candidates=16)),
        ((33, 31), 12, Search(range_across=128, range_down=48, candidates=4)),
        ((1, 2), 8, Search()),
        ((17, 9), 9, Search()),
    ],
)
@pytest.mark.parametrize("first_field", Field)
def test_the_compiled_form_equals_the_plain_one(size, bits, search, first_field):
    extremes = np.random.default_rng(1).integers(0, 2, (2, *size[::-1])) * ((1 << bits) - 1)
    frames = [
        *panning(size, 4, (1.3, -2.6), bits),
        *panning(size, 4, (0, 0), bits),
        *random_frames(2, size, PixelFormat(bits=bits)),
        *gray([*extremes, *np.zeros_like(extremes)], bits),
    ]
    plain, compiled = PlainCompensator(search), Compensator(search)
    for near in neighbourhoods(woven(frames, first_field), first_field):
        expected, lines = plain(near.planes[0]), compiled(near.planes[0])
        np.testing.assert_array_equal(compiled.vectors, plain.vectors)
        np.testing.assert_array_equal(lines, expected)
        np.testing.assert_array_equal(chroma.adaptive_lines(near.planes[0]), adaptive_lines(near.planes[0]))


def test_a_table_whose_sums_pass_16_bits_is_compiled_too():
    table = [40 * layer for layer in TABLE]
    for fields in steady_fields(panning((40, 24), 4, (1.3, -2.6))):
        expected = PlainCompensator(Search(), table)(fields)
        np.testing.assert_array_equal(Compensator(Search(), table)(fields), expected)


def steady_fields(frames):
    """The fields of a clip that have neighbours on both sides."""
    return [near.planes[0] for near in neighbourhoods(woven(frames), Field.TOP)][1:-1]


def test_the_window_repeats_the_edges_of_its_field():
    patch = window(np.array([[1, 2], [3, 4]]), top=-2, left=-1, width=4)
    assert patch.tolist() == [[1, 1, 2, 2]] * 3 + [[3, 3, 4, 4]] * 5


@pytest.mark.parametrize("quarters", range(4))
def test_the_interpolator_follows_a_ramp_and_does_not_overflow(quarters):
    assert interpolate(np.arange(0, 48, 8), np.array(quarters), 8).tolist() == [
        start + 2 * quarters for start in (8, 16, 24)
    ]
    assert interpolate(np.array([[0, 255, 255, 0], [255, 0, 0, 255]]), np.array(quarters), 8).tolist() == [
        [255],
        [0],
    ]


def test_a_level_is_half_an_octave():
    assert level(np.array([0, 1, 2, 3, 4, 6, 10, 14, 1022])).tolist() == [0, 1, 2, 2, 3, 4, 5, 6, 18]


@pytest.mark.parametrize("velocity", [(0, 0.25), (2, -3.5), (-0.5, 7), (-6, 1)])
def test_the_matcher_finds_a_pan_to_within_a_quarter_pixel(velocity):
    compensator = Compensator(Search())
    for fields in steady_fields(panning((192, 96), 8, velocity, finest=0.15)):
        compensator(fields)
    errors = abs(compensator.vectors[2:-2, 1:-1] / 4 - velocity).max(axis=-1)
    assert (errors <= 0.25).mean() > 0.9


def test_the_vectors_recover_from_any_state():
    compensator = Compensator(Search())
    compensator.vectors = np.random.default_rng(0).integers(-64, 64, (12, 12, 2), np.int32)
    for fields in steady_fields(panning((192, 96), 6, (2, -3), finest=0.15)):
        compensator(fields)
    assert (compensator.vectors[1:-1, 1:-1] == (8, -12)).all(axis=-1).mean() > 0.9


def test_the_classifier_shifts_and_clips_each_layer():
    scores = np.array([[16, -16, 1600]] + [[0, 0, 0]] * 4 + [[32, 0, 0]])
    weights = np.array([[16, 0], [16, 0], [0, -128]] + [[0, 0]] * 5)
    found = classify(np.array([[3], [3]]), np.array([0, 4]), [scores, weights])
    assert found.tolist() == [[3, -512], [5, -512]]


@pytest.mark.parametrize("velocity", [(0, 2.25), (2, -1), (0.5, 4)])
def test_mc_is_far_better_than_ma_on_fine_detail_in_motion(velocity):
    frames = panning((128, 96), 8, velocity)

    def score(method):
        return psnr(frames[5].planes[0][8:-8, 16:-16], rebuilt(frames, method)[5].planes[0][8:-8, 16:-16])

    assert score("mc") > score("ma") + 4


@pytest.mark.parametrize("velocity", [(1.3, -4), (0, 2.5), (-3, 1)])
@pytest.mark.parametrize("shade", [16, 235])
def test_still_strokes_one_line_high_stay_over_a_moving_picture(velocity, shade):
    ink = np.zeros((64, 96), bool)
    ink[10::11, 8:88] = np.arange(80) % 10 < 7
    frames = gray(np.where(ink, shade, f.planes[0]) for f in panning((96, 64), 8, velocity, finest=0.2))
    errors = [abs(made.planes[0][ink].astype(int) - shade) for made in rebuilt(frames, "mc")[2:-2]]
    assert (np.array(errors) > 30).mean() <= 0.01


@pytest.mark.parametrize("slope", [1 / 12, -1 / 5])
def test_a_shallow_line_is_smooth_even_if_all_fields_hold_the_same_samples_of_it(slope):
    y, x = np.mgrid[:64, :192]
    lines = (np.clip(2 - abs(y - 28 - n - slope * (x - 96)), 0, 1) for n in range(6))
    frames = gray(np.rint(40 + 180 * line).astype(int) for line in lines)
    gains = []
    for true, made, plain in zip(frames, rebuilt(frames, "mc"), rebuilt(frames, "bob"), strict=True):
        true, made, plain = (frame.planes[0][:, 16:-16] for frame in (true, made, plain))
        gains.append(psnr(true, made) - psnr(true, plain))
    # The second field stands in for its own earlier field, so it looks stiller than it is.
    assert gains.pop(1) > 0
    assert min(gains) > 8


def test_a_thin_line_that_passes_between_two_fields_gets_no_holes():
    """Where it moves by its own width, the fields before and after agree on the background."""
    y, x = np.mgrid[:64, :192]
    lines = (np.clip(2 - abs(y - 20 - n * x / 50 - (x - 96) / 12), 0, 1) for n in range(8))
    frames = gray(np.rint(40 + 200 * line).astype(int) for line in lines)
    for true, made in zip(frames[2:7], list(rebuilt(frames, "mc"))[2:7], strict=True):
        assert abs(true.planes[0].astype(int) - made.planes[0])[:, 16:-16].max() <= 100


@pytest.mark.parametrize("method", ["mc", "gst"])
def test_a_cut_between_textures_is_no_worse_than_bob(method):
    first = panning((96, 64), 4, (0.5, 1), finest=0.2)
    frames = first + gray(frame.planes[0][::-1, ::-1] for frame in first)
    for true, made, plain in list(zip(frames, rebuilt(frames, method), rebuilt(frames, "bob"), strict=True))[
        3:6
    ]:
        assert psnr(true.planes[0], made.planes[0]) > psnr(true.planes[0], plain.planes[0]) - 0.5


@pytest.mark.parametrize("wrong", [{"range_down": 3}, {"range_across": 0}, {"candidates": 17}])
def test_a_search_that_cannot_be_built_is_refused(wrong):
    with pytest.raises(ParameterError, match=f"not {next(iter(wrong.values()))}"):
        Search(**wrong)


def test_fitted_tables_beat_the_line_average_and_need_only_shifts():
    clip = np.array([frame.planes[0] for frame in panning((200, 170), 8, (0.4, 1.5))])
    samples = fitting.draw_samples(clip, rounds=1)
    mc_table, ma_table = fitting.fit_compensated(samples, steps=800), fitting.fit_adaptive(samples)
    assert {int(factor).bit_count() for layer in mc_table for factor in layer[:-PHASES].flat} <= {0, 1}
    frames = panning((96, 64), 6, (0, 0.5))
    mc = Compensator(Search(), mc_table)
    for fields in steady_fields(frames):
        made = mc(fields), adaptive_lines(fields, ma_table), line_average(fields)
    mc_score, ma_score, bob_score = (psnr(frames[4].planes[0][1::2], lines) for lines in made)
    assert min(mc_score, ma_score) > bob_score + 2
