"""A small network and a plan for it, written by hand, that use every part of a crew's sheet."""

from gtadb.model.plan import Plan, Step, Tag, Total, Unserved

# west -cb- a -d1- [l2] -s3- far -tie- east
TABLE = """\
id,system,kind,from,to,state,demand,customers,name
west,electric,source,,w,,,,
cb,electric,breaker,w,a,on,,,North feeder
near,electric,load,a,,,40,1000,
d1,electric,disconnector,a,b,on,,,
l2,electric,line,b,c,,,,Mill Lane
mid,electric,load,c,,,30,20,Dairy
s3,electric,switch,c,d,on,,,
far,electric,load,d,,,20,7,
tie,electric,tie,d,z,off,,,Bridge
east,electric,source,,z,,,,
"""


def _step(action, component, kind, purpose, **more):
    state = "on" if action == "close" else "off"
    known = {"name": component, "automatic": False, "flow": 0.0, "flow_unit": "A"} | more
    return Step(
        action=action, state=state, component=component, kind=kind, purpose=purpose, **known
    )


_CB = {"name": "North feeder", "automatic": True, "location": "Hill substation"}

PLAN = Plan(
    task="planned-outage",
    algorithm="hybrid",
    stages=1,
    failed=(),
    work_on=("l2",),
    steps=(
        _step("close", "tie", "tie", "transfer", name="Bridge", parallel=True, flow=12.4),
        _step("open", "s3", "switch", "isolate", flow=8.25),
        _step("open", "cb", "breaker", "de-energise", flow=116.3, customers_off=1020, **_CB),
        _step("open", "d1", "disconnector", "isolate"),
        _step("close", "cb", "breaker", "restore", flow=70.0, customers_on=1000, **_CB),
    ),
    served=frozenset({"near", "far"}),
    unserved=(Unserved("mid", "work-zone", "it is in the work zone"),),
    interrupted=("near",),
    customers_interrupted=1000,
    loops=(),
    tanks=(),
    operations=5,
    totals=(
        Total(
            system="electric",
            priority=1,
            loads=3,
            loads_served=2,
            customers=1027,
            customers_served=1007,
            demand=90,
            demand_isolated=40,
            demand_served=60,
        ),
    ),
    tags=(Tag("east", "Crew 7", work_zone=False),),
    off_normal=("d1", "s3", "tie"),
    names={"cb": "North feeder", "l2": "Mill Lane", "mid": "Dairy", "tie": "Bridge"},
    warnings=("the parallel was not checked", "a line has no rating", "a load has no node"),
    model_warnings=("a line has no rating", "a load has no node"),
    losses_kw=None,
    lowest_voltage=None,
    highest_loading=None,
    phase_imbalance=None,
    objective=0,
    seconds=0,
)
