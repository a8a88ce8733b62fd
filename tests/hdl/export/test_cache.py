"""The cache gives only whole entries."""

import subprocess
import sys
import time
from concurrent.futures import ThreadPoolExecutor

import pytest

from fieldlift_hdl.export import tools
from fieldlift_hdl.export.tools import cached, run_tool, run_yosys
from fieldlift_sim.benches.cxxrtl.build import compile_library

CONTENT = b"module whole; endmodule\n"


@pytest.fixture(autouse=True)
def cache(tmp_path, monkeypatch):
    monkeypatch.setenv("FIELDLIFT_CACHE", str(tmp_path))
    return tmp_path


class Builder:
    def __init__(self, seconds=0):
        self.builds, self._seconds = 0, seconds

    def __call__(self, path):
        self.builds += 1
        time.sleep(self._seconds)
        path.write_bytes(CONTENT)


def cut(path):
    path.write_bytes(path.read_bytes()[: path.stat().st_size // 2])


def empty(path):
    path.write_bytes(b"")


def overwrite(path):
    path.write_bytes(b"\xff" * path.stat().st_size)


def delete(path):
    path.unlink()


@pytest.mark.parametrize("damage", [cut, empty, overwrite, delete])
@pytest.mark.parametrize("victim", ["*-core.v", "*.sha256"])
def test_a_damaged_entry_or_checksum_is_rebuilt_once(cache, victim, damage):
    build = Builder()
    cached("core.v", ["key"], build)
    damage(*cache.glob(victim))
    assert [cached("core.v", ["key"], build).read_bytes() for _ in range(2)] == [CONTENT] * 2
    assert build.builds == 2


def test_an_entry_of_a_release_that_kept_no_checksums_is_not_trusted(cache):
    entry = cache / "2c70e12b7a0646f92279f427c7b38e73-core.v"
    entry.write_bytes(CONTENT[:9])
    assert cached("core.v", ["key"], Builder()) == entry and entry.read_bytes() == CONTENT


def test_a_rebuild_that_fails_does_not_bless_the_damage():
    def interrupted(path):
        path.write_bytes(CONTENT[:9])
        raise KeyboardInterrupt

    cut(cached("core.v", ["key"], Builder()))
    with pytest.raises(KeyboardInterrupt):
        cached("core.v", ["key"], interrupted)
    assert cached("core.v", ["key"], Builder()).read_bytes() == CONTENT


def test_users_who_meet_damage_together_share_one_rebuild():
    cut(cached("core.v", ["key"], Builder()))
    build = Builder(seconds=0.1)
    with ThreadPoolExecutor(6) as users:
        found = list(users.map(lambda _: cached("core.v", ["key"], build).read_bytes(), range(6)))
    assert found == [CONTENT] * 6 and build.builds == 1


def test_users_who_start_a_new_tool_together_compile_it_once(cache, monkeypatch):
    tool_that_compiles_itself = (
        "import pathlib, time; compiled = pathlib.Path('compiled')\n"
        "if not compiled.exists(): time.sleep(0.3); print('once', file=compiled.open('a'))"
    )
    monkeypatch.setattr(tools, "_ENTRY_POINT", tool_that_compiles_itself)
    with ThreadPoolExecutor(3) as users:
        list(users.map(lambda _: run_tool("new", [], cache), range(3)))
    assert (cache / "compiled").read_text() == "once\n"


def test_cut_verilog_is_written_again(cache):
    job = (
        "read_verilog in.v; write_verilog core.v",
        {"in.v": "module m(output o); assign o = 1; endmodule"},
        "core.v",
    )
    whole = run_yosys(*job)
    cut(*cache.glob("*-core.v"))
    assert run_yosys(*job) == whole and whole.endswith("endmodule\n")


@pytest.mark.parametrize("damage", [cut, empty])
def test_a_damaged_library_is_compiled_again(damage):
    sources = {
        "top.v": "module top(output o); endmodule",
        "script.ys": "read_verilog top.v; write_cxxrtl design.h",
        "driver.cc": 'extern "C" __attribute__((visibility("default"))) int answer() { return 42; }',
    }
    damage(compile_library(sources, []))
    # A cut library kills the process that loads it.
    call = "import ctypes, sys; sys.exit(ctypes.CDLL(sys.argv[1]).answer())"
    assert subprocess.run([sys.executable, "-c", call, compile_library(sources, [])]).returncode == 42
