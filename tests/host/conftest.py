from functools import partial

import pytest

from support.video_files import run


@pytest.fixture
def cli(capsys, tmp_path, monkeypatch):
    """Runs `fieldlift` in this process, in an empty folder, and gives its status and what it printed."""
    monkeypatch.chdir(tmp_path)
    return partial(run, capsys)
