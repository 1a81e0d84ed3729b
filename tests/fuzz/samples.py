"""Small synthetic inputs that between them use most of what each format can say."""

POWER = """\
id,system,kind,from,to,state,operable,automatic,capacity,capacity_summer,demand,priority,\
priority_storm,customers,phases,connection,kv,pu,kva,kvar,pf,r1,x1,r0,x0,r_pct,x_pct,x,y,owner
grid,electric,source,,hv,,,,,,,,,,,,33,1.02,9000,,,0.1,0.9,,,,,0,0,us
tx,electric,transformer,hv,a,,,,,,,,,,,delta-wye,11,1.01,5000,,,,,,,1,6,,,
cb,electric,breaker,a,b,closed,yes,yes,400,350,,,,,,,,,,,,,,,,,,,,
line,electric,line,b,c,,,,300,,,,,,abc,,,,,,,0.4,0.8,1.2,2.4,,,5,2.5,
motor,electric,motor,c,,,,,,,120,2,5,1,,delta,,,,,0.85,,,,,,,,,
sw,electric,switch,c,d,on,,no,,,,,,,3,,,,,,,,,,,,,,,
homes,electric,load,d,,,,,,,300,1,,80,a,wye,,,,60,,,,,,,,,,
cap,electric,capacitor,d,,,,,,,,,,,,,,,,150,,,,,,,,,,
roof,electric,pv,d,,,,,,,40,,,,,,,,,,1,,,,,,,,,
tie,electric,tie,d,e,open,,,100,,,,,,,,,,,,,,,,,,,,,
spare,electric,generator,,e,off,,,,,,,,,,,11,,800,,,,,,,,,,,
care,mission,mission,,,,,,,,,9,,,,,,,,,,,,,,,,,,
"""
WATER = """\
id,system,kind,from,to,state,capacity,demand,length,diameter,roughness,elevation,head,design_flow
well,water,source,,w0,,,,,,,,5,
pump,water,pump,w0,w1,,,,,,,,60,20
valve,water,valve,w1,w2,open,,,,200,,,,
main,water,pipe,w2,w3,,,,400,150,120,,,
tap,water,load,w3,,,,3,,,,10,,
gate,water,valve,w3,w4,closed,,,,,,,,
tower,water,tank,,w4,,,,,,,,45,
station,gas,source,,g0,,90,,,,,,,
cock,gas,valve,g0,g1,,50,,,,,,,
boiler,gas,load,g1,,,,15,,,,,,
"""
NEEDS = "component,needs,mode\npump,motor,AND\ncare,ta?,OR\ncare,boiler,OR\ncare,homes,\n"
OVERLAY = "id,priority,demand,capacity,state,kind,to\nho*,3,250,,,,\nline,,,280,failed,,\n"
STATES = "id,state,note\ncb,open,\ntie,closed,since noon\nvalve,failed,\nvalve,closed,\npump,off,\n"
CONTINGENCIES = "contingency,id\nstorm,line\nstorm,main\nflood,pump\n"
STEPS = "step,component,action,state,stage\n1,cb,open,off,1\n2,sw,open,,1\n3,tie,close,on,2\n"

MAPPING = """\
file = "gear.csv"
decimal = "."
empty = ["NULL", "-"]
tolerance = 0.5
[[components]]
id = "grid"
system = "electric"
kind = "source"
to = "1"
kv = 11
[[components]]
encoding = "cp1252"
delimiter = ";"
where.Type = { not = ["Load", "Retired"] }
where.Amps = { above = 0, at_most = 900 }
id = "{Type}-{No}"
system = "electric"
kind = { column = "Type", values = { CB = "breaker", OH = "line", NOP = "tie" } }
from = "{A}"
to = "{B}"
state = { column = "Pos", values = { 1 = "closed", 0 = "open" }, default = "on" }
capacity = { column = "Amps", unit = "A", scale = 1.2, default = 400 }
r1 = { column = "R", unit = "ohm/km", times = "Length", times_unit = "ft" }
attributes.owner = { value = "us" }
[[components]]
database = "assets.db"
table = "loads"
where.tag = { like = "L*" }
where.live = true
id = "{tag}"
system = "electric"
kind = "load"
from = "{bus}"
demand = { column = "mw", unit = "MW" }
pf = 0.95
[[dependencies]]
database = "assets.db"
query = "SELECT tag, 'L1' AS other FROM loads WHERE bus = 4 AND live"
component = "{tag}"
needs = "{other}"
mode = "OR"
"""
GEAR = """\
No;Type;A;B;Pos;Amps;R;Length
1;CB;1;2;1;600;NULL;-
2;OH;2;3;;300;0.27;1200
3;OH;3;4;;300;0.18;800
4;NOP;4;1;0;200;;
5;Retired;4;9;;100;;
"""
ASSETS = """
    CREATE TABLE loads (tag TEXT PRIMARY KEY, bus INTEGER, mw REAL, live BOOLEAN);
    INSERT INTO loads VALUES ('L1', 3, 0.2, 1), ('L2', 4, 0.35, 1), ('old', 4, NULL, 0);
"""

# In the shorthand of cim_models.py, to go after its FEEDER, TRANSFORMER and SUPPLY.
CGMES_FEEDER = """
    BusbarSection bar b
    Disconnector tie c a normalOpen=true locked=false ratedCurrent=400
    SynchronousMachine gen c p=-0.2 q=0 minQ=-1 maxQ=1 ratedS=2 RegulatingControl=#hold
    RegulatingControl hold mode=voltage targetValue=19.9 Terminal=#gen1
    LoadResponseCharacteristic z exponentModel=true pVoltageExponent=1 qVoltageExponent=2
    EnergyConsumer shop LoadResponse=#z Location=#at
    Location at
    PositionPoint point Location=#at xPosition=3 yPosition=4 sequenceNumber=1
    OperationalLimitSet set Terminal=#line1
    OperationalLimitType hour acceptableDuration=3600
    CurrentLimit amps value=300 OperationalLimitSet=#set OperationalLimitType=#hour
    ExternalNetworkInjection grid maxInitialSymShCCurrent=9000 maxR1ToX1Ratio=0.1
    ACLineSegment line bch=0.0001 gch=0 r0=9 x0=3 b0ch=0.00005
"""
CGMES_STATION = """
    PowerTransformer tx a b t
    PowerTransformerEnd e3 endNumber=3 ratedU=10 ratedS=9 x=1 Terminal=#tx3 PowerTransformer=#tx
    PowerTransformerEnd top r=1 g=0.000001 b=-0.00001 connectionKind=D phaseAngleClock=0
    EquivalentShunt coil t b=-0.01
    RatioTapChanger tap TapChangerControl=#aim
    TapChangerControl aim mode=voltage targetValue=20.6 targetDeadband=0.4 Terminal=#tx2
    Breaker cb b c open=false
    EnergyConsumer shop c p=4 q=1
    LinearShuntCompensator cap c bPerSection=0.001 sections=1 maximumSections=3 nomU=20
    RegulatingControl aim2 mode=voltage targetValue=20.5 targetDeadband=0.9 RegulatingCondEq=#cap
"""
DISTRIBUTION = """
    EnergySource grid r=0.1 x=0.9 r0=0.2 x0=1 nominalVoltage=12470 voltageAngle=0.5
    Fuse fuse a f open=false ratedCurrent=100
    ACLineSegment line f b length=10 PerLengthImpedance=#code
    ACLineSegmentPhase p1 phase=N ACLineSegment=#line
    ACLineSegmentPhase p2 phase=B ACLineSegment=#line
    PerLengthPhaseImpedance code conductorCount=2
    PhaseImpedanceData d1 row=1 column=1 r=0.003 x=0.001 b=0.000001 PhaseImpedance=#code
    PhaseImpedanceData d2 row=2 column=1 r=0.001 PhaseImpedance=#code
    PhaseImpedanceData d3 row=2 column=2 r=0.002 PhaseImpedance=#code
    ACLineSegment cable a c length=500 WireSpacingInfo=#trench
    WireSpacingInfo trench
    ConcentricNeutralCableInfo w gmr=.005 rAC50=.0003 radius=.006 ratedCurrent=200
    ConcentricNeutralCableInfo w diameterOverInsulation=.025 insulationThickness=.005
    ConcentricNeutralCableInfo w diameterOverNeutral=.03 neutralStrandCount=13
    CableInfo w neutralStrandRadius=.0008 neutralStrandGmr=.0006 neutralStrandRDC20=.009
    ACLineSegmentPhase c1 phase=A WireInfo=#w ACLineSegment=#cable
    WirePosition at1 sequenceNumber=1 xCoord=0.2 yCoord=-1 WireSpacingInfo=#trench
    EnergyConsumer farm a p=3000 q=0 phaseConnection=D customerCount=2
    EnergyConsumerPhase f1 phase=A p=1000 EnergyConsumer=#farm
    EnergyConsumerPhase f2 phase=C p=2000 EnergyConsumer=#farm
    PhotovoltaicUnit panels
    PowerElectronicsConnection roof a p=5000 ratedS=6000 ratedU=12470 PowerElectronicsUnit=#panels
"""

# An id, a kind, well-known text in UTM zone 33, and other cells.
DRAWN = (
    ("grid", "source", "POINT (500000 5000000)", {}),
    ("cb", "breaker", "POINT (500010 5000000)", {"automatic": True}),
    ("main", "line", "LINESTRING (500000 5000000, 500010 5000000, 500090 5000000)", {}),
    ("spur", "line", "MULTILINESTRING ((500050 5000000, 500050 5000040))", {"capacity": 80.5}),
    ("fuse", "fuse", "POINT (500050 5000000)", {"feeds": "spur"}),
    ("farm", "load", "POINT (500050.2 5000040)", {"demand": 12}),
    ("mill", "load", "MULTIPOINT (500090 5000000)", {"demand": 30}),
)

# Only to be exported, for the controls, tanks and valves that tables lack.
DSS = """
new circuit.c basekv=12.47 phases=1
new transformer.reg phases=1 buses=[sourcebus.1 a.1] kvs=[12.47 12.47] kvas=[900 900] xhl=0.01
new regcontrol.reg transformer=reg winding=2 vreg=122 ptratio=104 r=1 x=2 reversible=yes vlimit=127
new line.sw phases=1 bus1=a.1 bus2=b.1 switch=yes
new line.l phases=1 bus1=b.1 bus2=c.1 length=4
new capacitor.cap phases=1 bus1=c.1 kv=12.47 kvar=60
new capcontrol.cap capacitor=cap element=line.l type=kvar onsetting=50 offsetting=-40
new load.shop phases=1 bus1=c.1 kv=12.47 kw=200 model=4
"""
INP = """
[JUNCTIONS]
a 0
b 5 2 day
c 2 1
[RESERVOIRS]
lake 4
[TANKS]
tower 40 3 1 6 10 0
[PIPES]
main a b 300 200 110
riser b tower 50 150 110
[PUMPS]
lift lake a HEAD law
[VALVES]
prv b c 100 PRV 25
[EMITTERS]
c 0.1
[CURVES]
law 0 60
law 10 50
law 20 30
[PATTERNS]
day 1 1.5
[OPTIONS]
UNITS LPS
"""
