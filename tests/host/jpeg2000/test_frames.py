"""One frame through the JPEG 2000 coder and its stored format."""

import ctypes.util
import hashlib
import zlib
from dataclasses import replace
from fractions import Fraction

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from fieldlift import Scan, UnusableInput
from fieldlift.jpeg2000 import library, side_data
from fieldlift.jpeg2000.codestream import Codestream, FrameFault
from fieldlift.jpeg2000.coding import Layering, decode_picture, encode_frame, restore_fields
from fieldlift.jpeg2000.packet import Label, checksum, pack, unpack
from fieldlift.video.record import Record
from fieldlift.workers import on_all_cores
from fieldlift_golden import (
    Field,
    Filter,
    Layout,
    Lifting,
    Mode,
    Picture,
    PixelFormat,
    deinterlace_frame,
    moving_samples,
    psnr,
    to_picture,
)
from fieldlift_golden.errors import ToolError
from fieldlift_golden.lifting.settings import RUN_TIME_MODES
from fieldlift_golden.machine import usable_cores
from support.jpeg2000_files import VERSION_1, flipped, formula_frame, moving_clip, packets_of
from support.video_files import noise, planar

EXAMPLE = Picture(
    planes=(np.array([[10, 200, 100, 255], [90, 190, 105, 0], [21, 60, 100, 255], [0, 255, 140, 254]]),),
    format=PixelFormat(),
)
STORED = dict(zip([*RUN_TIME_MODES, "filter"], packets_of(VERSION_1), strict=True))


def picture_of(source, lifting):
    return to_picture(deinterlace_frame(source, lifting), lifting)


def coded(source, lifting, rates=(0.1, 0.25, 2.0)):
    lifting = lifting.resolved(source.format.bits)
    record = Record(lifting=lifting, source=source.format, scan=Scan.TFF, picture=True)
    label = Label(
        number=7, size=source.size, frame_rate=Fraction(25), record=record, checksum=checksum(source)
    )
    return encode_frame(source, picture_of(source, lifting), label, Layering(rates=rates))


def fields_of(frame):
    return restore_fields(frame, decode_picture(frame))


@given(
    size=st.tuples(st.integers(1, 40), st.integers(1, 40)),
    layout=st.sampled_from(Layout),
    bits=st.integers(8, 14),
    mode=st.sampled_from(RUN_TIME_MODES),
    keep=st.sampled_from(Field),
    thresholds=st.tuples(st.integers(0, 255), st.integers(0, 255)),
    rates=st.sampled_from([(), (0.25,), (0.1, 2.0), (1.0, 48.0)]),
)
def test_any_frame_comes_back_exactly(size, layout, bits, mode, keep, thresholds, rates):
    [source] = noise(1, size, layout, bits)
    lifting = Lifting(mode=mode, keep=keep, threshold=thresholds[0], threshold_chroma=thresholds[1])
    frame, fault = unpack(pack(coded(source, lifting, rates)))
    assert fault is None
    assert decode_picture(frame) == picture_of(source, lifting)
    assert fields_of(frame) == source


@pytest.mark.parametrize("taps", [(0.95244, 0.28059), (0.98287, 0.98292), (1, 0.5)])
@pytest.mark.parametrize(("layout", "bits"), [("yuv420", 8), ("rgb", 8), ("yuv422", 10)])
def test_a_filter_comes_back_exactly_though_its_picture_is_clipped(taps, layout, bits):
    [source] = noise(1, (21, 13), layout, bits)
    frame = coded(source, Lifting(filter=Filter(h00=taps[0], h10=taps[1])))
    assert fields_of(unpack(pack(frame))[0]) == source


@pytest.mark.parametrize("mode", RUN_TIME_MODES)
@pytest.mark.parametrize("threshold", [0, 1, 4, 17, 128, 255])
def test_low_bits_restore_every_sample_under_every_prediction(mode, threshold):
    prediction, sample = np.divmod(np.arange(1 << 16), 256)
    source = Picture(planes=(np.stack([prediction, sample]),), format=PixelFormat())
    lifting = Lifting(mode=mode, threshold=threshold)
    for alpha in (None, (moving_samples(source, lifting)[0][1:],)):
        low_bits = side_data.encode_low_bits(source, lifting, alpha)
        assert side_data.restore_source(picture_of(source, lifting), low_bits, lifting, alpha) == source


def test_knee_spends_a_bit_only_on_samples_beyond_the_threshold():
    kept = np.full(800, 100)
    lifted = kept + np.r_[np.tile([-3, 0, 3, 2], 180), np.random.default_rng(0).integers(5, 90, 80)]
    source = Picture(planes=(np.stack([kept, lifted]),), format=PixelFormat())
    stored = side_data.encode_low_bits(source, Lifting(mode="knee", threshold=4), None)
    assert len(zlib.decompress(stored, wbits=-15)) == 80 // 8


def test_side_data_larger_than_one_comment_is_split_and_joined():
    frame = coded(EXAMPLE, Lifting(mode="knee"), ())
    large = replace(frame, layers=(replace(frame.layers[0], side=bytes(range(256)) * 600),))
    assert len(Codestream.parse(pack(large)[85:]).layers[0].comments) == 3
    assert unpack(pack(large)) == (large, None)


@pytest.mark.parametrize("mode", ["knee", "adaptive"])
def test_each_layer_fills_its_rate_with_all_bytes_counted(mode):
    frame = coded(moving_clip(1, (480, 320))[0], Lifting(mode=mode, threshold=2))
    for rate in (0.1, 0.25, 2.0):
        assert 0.9 * rate < 8 * len(pack(frame.up_to(rate))) / (480 * 320) <= rate


def test_side_data_takes_nothing_from_the_preview_layers():
    frame = coded(moving_clip(1)[0], Lifting(mode="adaptive"))
    assert [bool(layer.side) for layer in frame.layers] == [False, False, True, True]


def test_the_alpha_map_improves_the_lossy_fields():
    [source] = moving_clip(1)
    frame = coded(source, Lifting(mode="adaptive", threshold=40), (4.0,)).up_to(4.0)
    guessed = replace(frame, layers=(replace(frame.layers[0], side=b""),))
    with_map, without = (psnr(source.planes[0], fields_of(each).planes[0]) for each in (frame, guessed))
    assert with_map > 38
    assert with_map > without + 6


def test_a_change_to_any_byte_is_noticed():
    packet = STORED[Mode.ADAPTIVE]
    for position in range(len(packet)):
        for changed in (flipped(packet, position), packet[:position]):
            try:
                fault = unpack(changed)[1]
            except FrameFault as damage:
                fault = str(damage)
            assert fault, f"byte {position}"


def test_side_data_of_another_picture_is_refused():
    [source], lifting = noise(1), Lifting(mode="fixed")
    for low_bits in (b"", b"\xff" * 9, side_data.encode_low_bits(EXAMPLE, lifting, None)):
        with pytest.raises(FrameFault, match="does not fit"):
            side_data.restore_source(picture_of(source, lifting), low_bits, lifting, None)


@pytest.mark.parametrize("mode", RUN_TIME_MODES)
def test_version_1_is_still_read_and_written_alike(mode):
    source = formula_frame()
    frame, fault = unpack(STORED[mode])
    assert (fault, frame.label.record.lifting.mode) == (None, mode)
    assert frame.label.checksum == hashlib.md5(planar(source)).digest()
    assert fields_of(frame) == source
    assert pack(frame) == STORED[mode]
    # Another OpenJPEG or zlib may choose other bytes, but the bits inside are ours.
    old, new = (
        zlib.decompressobj(-15).decompress(each.layers[-1].side)
        for each in (frame, coded(source, Lifting(mode=mode)))
    )
    assert old == new


def test_a_newer_version_is_refused():
    packet = STORED[Mode.KNEE2]
    start = packet.index(b"FLFR")
    end = start + int.from_bytes(packet[start - 4 : start - 2]) - 8
    body = b"FLFR\x03" + packet[start + 5 : end]
    with pytest.raises(UnusableInput, match=r"version 3 .* Upgrade"):
        unpack(packet[:start] + body + zlib.crc32(body).to_bytes(4) + packet[end + 4 :])


def test_a_picture_of_another_size_than_the_record_says_is_not_decoded():
    frame = coded(EXAMPLE, Lifting())
    with pytest.raises(FrameFault, match="holds no 4x5"):
        decode_picture(replace(frame, label=replace(frame.label, size=frame.label.size._replace(height=5))))


def test_workers_keep_the_order_and_read_only_a_little_ahead():
    items = iter(range(10_000))
    results = on_all_cores(lambda item: -item, items)
    assert [next(results) for _ in range(5)] == [0, -1, -2, -3, -4]
    assert next(items) <= 5 + 2 * usable_cores()


@pytest.fixture
def named_library(monkeypatch):
    library.library.cache_clear()
    yield lambda name: monkeypatch.setenv("FIELDLIFT_OPENJPEG", name)
    library.library.cache_clear()


def test_the_systems_openjpeg_serves_too(named_library):
    named_library(ctypes.util.find_library("openjp2") or pytest.skip("the system has no OpenJPEG"))
    [source] = moving_clip(1)
    assert fields_of(coded(source, Lifting())) == source


def test_a_missing_openjpeg_is_explained(named_library, monkeypatch, tmp_path):
    named_library(str(tmp_path / "nothing.so"))
    with pytest.raises(ToolError, match="Correct or unset it"):
        library.library()
    named_library("")
    monkeypatch.setattr(library, "_installed", lambda: iter(()))
    with pytest.raises(ToolError, match="apt install"):
        library.library()
