import os
from pathlib import Path

import pytest

SHARED = Path(__file__).resolve().parents[2] / "shared"


@pytest.fixture(scope="session")
def shared():
    """The folder of public networks and the referee, beside the checkout."""
    if not (SHARED / "networks").is_dir():
        missing = pytest.fail if os.environ.get("CI") == "true" else pytest.skip
        missing("the public networks are not in ../shared")
    return SHARED
