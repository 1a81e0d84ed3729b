"""Decides how much of a sweep runs, and what happens to a test whose prerequisite is absent."""

import os

import pytest

thorough = False  # conftest.py sets it from --thorough, before any test module is imported


def sweep(whole, *, sample):
    """Return the sample, or the whole with --thorough.

    Choose a sample by a rule, never by what passes.
    """
    return whole if thorough else sample


def missing(reason):
    """Skip the test because a prerequisite is absent. In CI, fail it instead."""
    (pytest.fail if os.environ.get("CI") == "true" else pytest.skip)(reason)
