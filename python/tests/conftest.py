"""These tests are of the installed wheel."""

import sys
from pathlib import Path

import pytest


@pytest.fixture(scope="session")
def project() -> Path:
    return Path(__file__).resolve().parents[2]


@pytest.fixture(scope="session")
def command() -> str:
    return str(Path(sys.executable).with_name("seqlcs"))
