import json
import re
from pathlib import Path

import numpy as np
import pytest

from fieldlift.papers import comparison
from support.table_one import COEFFICIENTS, ZONE_PLATE_DB
from support.video_files import noise, write, y4m


@pytest.mark.parametrize(("band", "tolerance"), [("temporal", 0.001), ("vertical", 0.001), ("vt", 0.01)])
def test_design_prints_table_one_with_both_filters(cli, band, tolerance):
    figures = json.loads(cli("design", band, "--json").out)
    h00, h10 = figures["h00"], figures["h10"]
    assert (h00, h10) == pytest.approx(COEFFICIENTS[band], abs=tolerance)
    assert figures["K"] == pytest.approx((1 + h10) / (h10 * (2 * h00 + h10 - 1)))
    signs = [1, -1, 1, -1, 1]
    assert np.allclose(
        figures["reinterlacing_taps"], figures["K"] * np.array(figures["deinterlacing_taps"]) * signs
    )


@pytest.mark.parametrize("flags", [(), ("--stop-weight", 0.2, "--initial", "1,1")])
def test_the_flag_that_design_prints_works(cli, flags):
    flag = re.search(r"--filter.*", cli("design", "vertical", *flags).out)[0]
    assert cli("deinterlace", write("in.y4m", y4m(noise())), "out.y4m", *flag.split()).status == 0


@pytest.mark.parametrize("flag", ["--pass-edge", "--stop-edge", "--pass-weight", "--stop-weight"])
def test_each_flag_changes_the_design(cli, flag):
    assert abs(json.loads(cli("design", "temporal", flag, 0.5, "--json").out)["h00"] - 0.98287) > 0.01


def test_a_design_that_no_integer_filter_holds_is_printed_without_a_flag(cli):
    outcome = cli("design", "vertical", "--pass-edge", 0.01, "--stop-edge", 0.99)
    assert (outcome.status, "--filter" in outcome.out) == (0, False)
    assert "more than 16 bits" in outcome.err


def test_plot_is_drawn_and_replaces_nothing(cli):
    assert cli("design", "vt", "--plot", "vt.png").status == 0
    assert Path("vt.png").read_bytes().startswith(b"\x89PNG")
    assert "--force" in cli("design", "vt", "--plot", "vt.png").err
    assert ".svg" in cli("design", "vt", "--plot", "vt.txt").err


def test_reproduce_writes_one_page_with_every_printed_value(cli):
    outcome = cli("reproduce", "-o", "out", "--json")
    assert (outcome.status, json.loads(outcome.out)["agrees"]) == (0, True)
    (page,) = Path("out").iterdir()
    text = page.read_text("utf-8")
    printed = [f"{h:.5f}" for pair in COEFFICIENTS.values() for h in pair]
    for value in printed + [f"{score:.2f}" for score in ZONE_PLATE_DB.values()]:
        assert f'class="printed">{value}' in text
    assert (text.count("<img"), text.count('src="data:image/png'), text.count("Assumed.")) == (12, 12, 4)
    assert "DIFFERS" not in text


def test_reproduce_fails_when_a_result_differs(cli, monkeypatch):
    monkeypatch.setattr(comparison, "design", lambda specification: (1, 0.5))
    monkeypatch.setattr(comparison, "BACKGROUNDS", 1)
    outcome = cli("reproduce")
    assert (outcome.status, outcome.out.count("DIFFERS")) == (1, 3)
    assert Path("reproduction/index.html").read_text("utf-8").count("DIFFERS") == 3
