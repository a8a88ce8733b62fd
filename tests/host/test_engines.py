"""`--engine rtl` on files."""

import sys
from pathlib import Path

import pytest

from support.video_files import noise, write, y4m

CLIP = y4m(noise(3, (33, 25)), "W33 H25 F25:1 Ib A1:1 C420jpeg")


@pytest.mark.slow
def test_the_verilog_writes_the_model_s_file_and_gives_the_source_back(cli):
    write("in.y4m", CLIP)
    for engine in ("golden", "rtl"):
        assert cli("deinterlace", "in.y4m", f"{engine}.y4m", "--engine", engine).status == 0
    assert Path("rtl.y4m").read_bytes() == Path("golden.y4m").read_bytes()
    assert cli("reinterlace", "rtl.y4m", "back.y4m", "--engine", "rtl", "--exact").status == 0
    assert Path("back.y4m").read_bytes() == CLIP


def test_without_a_compiler_rtl_says_what_to_install_and_golden_works(cli, tmp_path_factory, monkeypatch):
    monkeypatch.setenv("FIELDLIFT_CACHE", str(tmp_path_factory.mktemp("cache")))
    monkeypatch.setenv("PATH", "")
    monkeypatch.delenv("CXX", raising=False)
    monkeypatch.setitem(sys.modules, "ziglang", None)
    status, out, err = cli("deinterlace", write("in.y4m", CLIP), "out.y4m", "--engine", "rtl")
    assert (status, out) == (2, "") and "needs a C++ compiler" in err and err.count("\n") == 1
    assert [path.name for path in Path().iterdir()] == ["in.y4m"]
    assert cli("deinterlace", "in.y4m", "out.y4m").status == 0
