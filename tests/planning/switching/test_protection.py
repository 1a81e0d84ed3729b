"""Trips, reclosing and switch duty, on feeders small enough to work out by hand."""

import pytest
from support.inputs.protected_tables import orders, states, table

import gtadb
from gtadb.model.options import ALGORITHMS

every_algorithm = pytest.mark.parametrize("algorithm", ALGORITHMS)

#  A -head- (mill) -rec- (farm) -ds1- [span] -ds2- (village) -tie- -far- B
#                           |                                  |
#                           +------------- spare --------------+-- (school)
FEEDER = """
    id,system,kind,from,to,state,demand,customers,capacity
    A,electric,source,a,,,,,   head,electric,{head},a,b,,,,   mill,electric,load,b,,,50,1,
    rec,electric,{rec},b,c,,,,   farm,electric,load,c,,,20,4,   ds1,electric,disconnector,c,d,,,,
    span,electric,line,d,e,,,,   ds2,electric,disconnector,e,f,,,,
    village,electric,load,f,,,30,60,
    tie,electric,{tie},f,g,off,,,   spare,electric,switch,c,g,off,,,
    school,electric,load,g,,,10,1,
    far,electric,breaker,g,h,,,,   B,electric,source,h,,,,,
"""


@pytest.fixture
def feeder(tmp_path):
    def read(more="", *needs, head="breaker", rec="recloser", tie="switch"):
        return table(tmp_path, FEEDER.format(head=head, rec=rec, tie=tie) + more, *needs)

    return read


@every_algorithm
def test_the_nearest_device_trips_and_is_reclosed_rather_than_a_tie(feeder, algorithm):
    plan = gtadb.restore(feeder(), "span", algorithm)
    assert orders(plan)[:3] == ["confirm rec", "open ds1", "open ds2"]
    assert sorted(orders(plan)[3:]) == ["close rec", "close tie"]
    effects = {
        (s.action, s.component): (s.flow, s.customers_off, s.customers_on) for s in plan.steps
    }
    assert effects == {
        ("open", "rec"): (0, 4 + 60, 0),
        ("open", "ds1"): (0, 0, 0),
        ("open", "ds2"): (0, 0, 0),
        ("close", "rec"): (20, 0, 4),
        ("close", "tie"): (30, 0, 60),
    }
    assert (plan.interrupted, plan.customers_interrupted) == (("farm",), 4)


@every_algorithm
def test_a_device_that_is_reported_open_does_not_trip_again(feeder, algorithm):
    plan = gtadb.restore(feeder(), (), algorithm, states=states(rec="open", span="failed"))
    assert sorted(orders(plan)) == ["close rec", "close tie", "open ds1", "open ds2"]


def test_a_device_with_no_load_behind_it_stays_open(feeder):
    plan = gtadb.restore(feeder(), "mill", lock=["tie", "spare"])
    assert orders(plan) == ["confirm head"]
    assert gtadb.impact(feeder(), "mill").isolating == ["head"]


def test_a_failed_device_leaves_the_trip_to_the_next(feeder):
    assert gtadb.impact(feeder(), "rec").tripped == ["head"]


def test_the_columns_override_the_kinds(feeder, tmp_path):
    (overlay := tmp_path / "duty.csv").write_text(
        "id,protective,load_break\nrec,no,\nds1,yes,yes\n"
    )
    plan = gtadb.restore(gtadb.read(feeder(), overlay), "span")
    assert orders(plan) == ["confirm ds1", "open ds2", "close tie"]


@every_algorithm
def test_a_tagged_device_trips_but_is_not_reclosed(feeder, algorithm):
    plan = gtadb.restore(feeder(), "span", algorithm, states=states(["rec"]))
    assert orders(plan)[0] == "confirm rec" and "close rec" not in orders(plan)
    assert "close spare" in orders(plan) and not plan.unserved


@every_algorithm
def test_without_protection_a_load_break_switch_opens_before_the_disconnector(feeder, algorithm):
    plan = gtadb.restore(feeder(head="switch", rec="switch"), "span", algorithm)
    assert orders(plan) == ["open rec", "open ds1", "open ds2", "close rec", "close tie"]
    assert [s.flow for s in plan.steps] == [20 + 30, 0, 0, 20, 30]
    assert plan.steps[0].purpose == "de-energise"


@every_algorithm
def test_a_tie_that_cannot_make_load_is_closed_dead(feeder, algorithm):
    plan = gtadb.restore(feeder(tie="fuse"), "span", algorithm)
    start = orders(plan).index("open far")
    assert orders(plan)[start:][:3] == ["open far", "close tie", "close far"]
    assert set(plan.interrupted) == {"farm", "school"}


@every_algorithm
def test_a_tie_that_nothing_can_unload_is_left_open_and_the_reason_says_so(feeder, algorithm):
    plan = gtadb.restore(feeder(tie="disconnector"), "span", algorithm, lock="far")
    [village] = plan.unserved
    assert (village.reason, village.component) == ("limit", "tie")
    assert "cannot be made dead" in village.detail
    assert plan.optimal == (algorithm == "best")


def test_a_load_break_tie_is_preferred_to_one_that_needs_an_interruption(feeder):
    plan = gtadb.restore(feeder("zed,electric,switch,f,h,off,,,", tie="disconnector"), "span")
    assert "close zed" in orders(plan) and plan.interrupted == ("farm",)


@every_algorithm
def test_generation_that_the_trip_interrupts_does_not_help_the_reclosed_feeder(tmp_path, algorithm):
    # A (60) -cb- (house 50, sun -45) -s1- (works 50)
    #                     +-s2- [spur]
    network = table(
        tmp_path,
        """id,system,kind,from,to,demand,capacity
        A,electric,source,a,,,60  cb,electric,breaker,a,b,,  house,electric,load,b,,50,
        sun,electric,der,b,,45,  s1,electric,switch,b,c,,  works,electric,load,c,,50,
        s2,electric,switch,b,d,,  spur,electric,line,d,e,,""",
    )
    plan = gtadb.restore(network, "spur", algorithm)
    assert orders(plan) == ["confirm cb", "open s2", "open s1", "close cb"]
    audit = gtadb.check(network, [("open", "s2"), ("close", "cb")], "spur")
    assert [v.rule for v in audit.steps[1].violations] == ["capacity"]


def test_steps_that_overlook_the_trip_are_told_of_it(feeder):
    audit = gtadb.check(feeder(), [("open", "ds1"), ("open", "ds2"), ("close", "tie")], "span")
    assert (audit.safe, audit.tripped, audit.dropped) == (True, ("rec",), ("farm",))
    assert "trips rec" in audit.warnings[0]


def test_a_disconnector_may_be_moved_live_if_nothing_draws_through_it(feeder):
    steps = [("close", "spare"), ("open", "ds2")]
    assert not gtadb.check(feeder(), steps[1:]).safe
    assert gtadb.check(feeder(), [("open", "ds1")], states=states(ds2="open")).safe


def test_the_steps_in_an_error_respect_the_trip_and_the_duty(tmp_path):
    # Losing the second source overloads the first, and nothing can be shed.
    network = table(
        tmp_path,
        """id,system,kind,from,to,demand,capacity,operable
        A,electric,source,a,,,60,  town,electric,load,a,,100,,  ds,electric,disconnector,a,b,,,
        span,electric,line,b,c,,,  cb,electric,breaker,c,d,,,  B,electric,source,d,,,60,""",
    )
    with pytest.raises(gtadb.NoSafeStateError) as raised:
        gtadb.restore(network, "span")
    assert orders(raised.value) == ["confirm cb", "open A", "open ds"]


def test_a_users_names_go_with_the_ids(feeder, tmp_path):
    (overlay := tmp_path / "names.csv").write_text(
        "id,name,location\nrec,R 41,Pole 17\nspan,Hill span,\nvillage,Upton,\n"
    )
    plan = gtadb.restore(gtadb.read(feeder(), overlay), "span", lock="tie")
    first, second = plan.steps[:2]
    assert (first.kind, first.name, first.location) == ("recloser", "R 41", "Pole 17")
    assert (second.name, second.location, second.automatic) == ("ds1", "c to d", False)
    assert plan.names == {"rec": "R 41", "span": "Hill span", "village": "Upton"}
    assert [(t.customers, t.customers_served) for t in plan.totals] == [(66, 6)]


@every_algorithm
def test_a_disconnector_is_not_opened_live_on_a_switch_that_failed_open(feeder, algorithm):
    present = states(ds2="open") + states(ds2="failed")
    plan = gtadb.restore(feeder(), (), algorithm, states=present)
    assert orders(plan) == ["open rec", "open ds1", "close rec"]
    [step] = gtadb.check(feeder(), [("open", "ds1")], states=present).steps
    assert [violation.rule for violation in step.violations] == ["switch-duty"]


def test_confirming_a_trip_operates_nothing(feeder):
    steps = [("confirm open", "rec"), ("open", "ds1")]
    rules = [[v.rule for v in step.violations] for step in gtadb.check(feeder(), steps).steps]
    assert rules == [["not-tripped"], ["switch-duty"]]
    assert gtadb.check(feeder(), steps, "span").safe
    assert gtadb.check(feeder(), steps, states=states(rec="open")).safe
