"""The public functions fill one record of options, by the names of their arguments."""

import inspect
from dataclasses import fields

import pytest

import gtadb
from gtadb.model.options import DEFAULTS, Options

NOT_OPTIONS = {"network", "progress", "states", "steps", "on", "off"}
NOT_OPTIONS |= {"cases", "critical", "workers", "scheduler", "resume"}


@pytest.mark.parametrize("name", ["restore", "check", "power_flow", "impact", "contingency"])
def test_no_argument_is_lost_by_a_wrong_name_or_has_a_default_of_its_own(name):
    given = inspect.signature(getattr(gtadb, name)).parameters
    defaults = {field.name: getattr(DEFAULTS, field.name) for field in fields(Options)}
    assert {
        n: p.default for n, p in given.items() if n not in NOT_OPTIONS
    }.items() <= defaults.items()


def test_restore_takes_every_option():
    taken = inspect.signature(gtadb.restore).parameters
    assert {field.name for field in fields(Options)} - {"task", "work_on"} <= taken.keys()


def test_ids_may_be_one_text_or_any_iterable():
    options = Options.of("l1", lock=iter(["s1", "s2"]))
    assert (options.fail, options.lock) == (("l1",), ("s1", "s2"))
