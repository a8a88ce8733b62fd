import pytest

from support.formal import Prover


@pytest.fixture
def prover(tmp_path):
    return Prover(tmp_path)
