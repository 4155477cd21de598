from pathlib import Path

import pytest

SHARED = Path(__file__).resolve().parents[2] / "shared"


@pytest.fixture
def public_data():
    """The folder of public test sets, which a plain clone does not have."""
    if not (SHARED / "data").is_dir():
        pytest.skip("the public test sets are not beside this clone")
    return SHARED / "data"
