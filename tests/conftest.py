import os
from pathlib import Path

import pytest
from hypothesis import settings

settings.register_profile("seeded", derandomize=True, deadline=None, database=None, max_examples=60)
settings.load_profile("seeded")


@pytest.fixture(scope="session")
def clips():
    """The folder of real video, with `interlaced/` and `progressive/` in it."""
    folder = os.environ.get("FIELDLIFT_CLIPS")
    if not folder:
        pytest.skip("FIELDLIFT_CLIPS names no folder of real video")
    return Path(folder)
