"""The faults that fuzzing found. Each test makes one change to one of the fuzzer's samples."""

import contextlib
import random

import pytest
from support.paths import TESTS

import gtadb

with pytest.MonkeyPatch.context() as patch:
    patch.syspath_prepend(TESTS / "fuzz")
    from mutations import mutated
    from targets import TARGETS

LONG = "x" * 5000


@pytest.fixture(scope="module")
def samples(tmp_path_factory):
    """Provide each target's samples, and the folder in which the targets run."""
    with contextlib.chdir(folder := tmp_path_factory.mktemp("fuzz")):
        return {name: target.samples() for name, target in TARGETS.items()}, folder


def refusal(samples, name, old, new):
    found, folder = samples
    sample = next(sample for sample in found[name] if old.encode() in sample)
    with contextlib.chdir(folder), pytest.raises(gtadb.InputError) as caught:
        TARGETS[name].run(sample.replace(old.encode(), new.encode(), 1))
    return str(caught.value)


@pytest.mark.parametrize("name", TARGETS)
def test_each_sample_passes_and_a_few_changes_to_it_do_no_harm(samples, name):
    found, folder = samples
    chance = random.Random(1)
    with contextlib.chdir(folder):
        for sample in found[name]:
            TARGETS[name].run(sample)
            for _ in range(5):
                with contextlib.suppress(gtadb.GtadbError):
                    TARGETS[name].run(mutated(sample, chance))


@pytest.mark.parametrize(
    ("name", "old", "new"),
    [
        ("cim", '"#_trench"', f'"#{LONG}"'),
        ("exported", '"demand"', f'"{LONG}"'),
        ("mappings", 'column = "Pos"', f'column = "{LONG}"'),
        ("steps", "sw,open", f"sw,{LONG}"),
        ("plans", '"motor"', f'"{LONG}"'),
    ],
    ids=lambda text: text[:12],
)
def test_an_error_does_not_quote_a_long_text_whole(samples, name, old, new):
    assert len(refusal(samples, name, old, new)) <= 600


@pytest.mark.parametrize(
    ("name", "old", "new", "said"),
    [
        ("tables", "yes,yes,400", "yes,yes,1e-308", "column 'capacity'"),
        ("tables", "delta-wye,11", "delta-wye,1e-15", "no impedance that can be solved"),
        ("tables", "0.4,0.8,1.2,2.4", "0.4,0.8,1e-20,0", "too small or too unlike"),
        ("tables", "400,150,120", "400,1e308,120", "column 'diameter'"),
        ("cim", "ratedCurrent>200<", "ratedCurrent>-1<", "has a negative ratedCurrent"),
        ("cim", "nominalVoltage>20<", "nominalVoltage>5e-324<", "no BaseVoltage"),
        ("exported", '"capacity":400.0', '"capacity":1e-308', "cb has a demand, priority or"),
        ("exported", '"volts":11000.0', '"volts":0', "motor has a value of 'volts'"),
        ("exported", '"band":[0.7,', '"band":[-1,', "a value of 'band'"),
        ("exported", '"roughness":120.0', '"roughness":1e-308', "main has a value of 'roughness'"),
        ("exported", '"emitter_exponent":0.5', '"emitter_exponent":1e9', "'emitter_exponent'"),
        ("exported", '"tap_max":1.135', '"tap_max":1e-15', "a value of 'tap_max'"),
        ("exported", "[[11547.005383792", "[[1e-308,0],[1.5", "a value of 'emf'"),
        ("exported", '"legs":[[0,1]]', '"legs":[[0,2]]', "a regulator that does not fit"),
        ("exported", '"watches":"Line.l"', '"watches":"Load.shop"', "watches a terminal"),
        ("exported", '"nodes":["w2","w3"]', '"nodes":["w2"]', "main cannot have 1 nodes"),
    ],
)
def test_data_that_would_stop_a_solver_are_refused_as_they_are_read(samples, name, old, new, said):
    assert said in refusal(samples, name, old, new)


def test_a_number_that_is_all_but_zero_is_zero(tmp_path):
    (path := tmp_path / "model.csv").write_text("id,kind,to,demand\na,source,n,\nb,load,n,5e-324\n")
    assert gtadb.read(path)["b"].demand == 0


def test_a_source_that_lacks_a_phase_does_not_stop_a_plan(samples, tmp_path):
    sample = samples[0]["exported"][0].replace(
        b'"terminals":[[1,2,3]]', b'"terminals":[[7,2,3]]', 1
    )
    (path := tmp_path / "model.json").write_bytes(sample)
    plan = gtadb.restore(gtadb.read(path), ["homes"])
    assert "homes" in {load.load for load in plan.unserved}
