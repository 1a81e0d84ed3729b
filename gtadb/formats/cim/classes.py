"""The CIM classes that the reader knows, grouped by how it treats them."""

SWITCHES = {
    "Switch": "switch",
    "ProtectedSwitch": "switch",
    "LoadBreakSwitch": "switch",
    "Jumper": "switch",
    "Breaker": "breaker",
    "DisconnectingCircuitBreaker": "breaker",
    "Recloser": "recloser",
    "Sectionaliser": "sectionaliser",
    "Disconnector": "disconnector",
    "Fuse": "fuse",
}
LINES = {"ACLineSegment": "line", "SeriesCompensator": "reactor", "EquivalentBranch": "line"}
TRANSFORMERS = ("PowerTransformer", "TransformerTank")
ENDS = ("PowerTransformerEnd", "TransformerTankEnd")
SHUNTS = ("LinearShuntCompensator", "NonlinearShuntCompensator", "EquivalentShunt")
CONSUMERS = ("EnergyConsumer", "ConformLoad", "NonConformLoad", "StationSupply")
INFEEDS = ("EnergySource", "ExternalNetworkInjection", "EquivalentInjection")
GENERATORS = ("SynchronousMachine", "PowerElectronicsConnection", "StaticVarCompensator")
INJECTIONS = (*CONSUMERS, "AsynchronousMachine", *INFEEDS, *GENERATORS)
UNITS = {"PhotovoltaicUnit": "pv", "PhotoVoltaicUnit": "pv", "BatteryUnit": "storage"}
BUSBARS = ("BusbarSection",)
MODELLED = (*SWITCHES, *LINES, *TRANSFORMERS, *SHUNTS, *INJECTIONS, *BUSBARS)

# These have terminals, but carry no current in a healthy network.
IDLE = ("Junction", "Ground", "GroundDisconnector", "GroundingImpedance", "PetersenCoil")
PHASE_PARTS = (
    "ACLineSegmentPhase",
    "SwitchPhase",
    "EnergyConsumerPhase",
    "EnergySourcePhase",
    "LinearShuntCompensatorPhase",
    "NonlinearShuntCompensatorPhase",
    "PowerElectronicsConnectionPhase",
    "SynchronousMachinePhase",
    "TransformerTankEnd",
    "PerLengthPhaseImpedance",
)
DATASHEETS = (
    *("WireInfo", "OverheadWireInfo", "ConcentricNeutralCableInfo", "TapeShieldCableInfo"),
    *("SwitchInfo", "OldSwitchInfo", "BreakerInfo"),
)

# These classes are also read, or only group or label objects that are read. Objects of any other
# class are counted in a warning.
_SUPPORTING = """
BaseFrequency BaseVoltage Bay ConnectivityNode ConnectivityNodeContainer CoordinateSystem
Diagram DiagramObject DiagramObjectPoint DiagramObjectStyle DiagramStyle TextDiagramObject
Feeder FullModel GeographicalRegion IEC61970CIMVersion Line Location Name NameType
PositionPoint SubGeographicalRegion Substation Terminal TopologicalIsland TopologicalNode
StreetAddress StreetDetail TownDetail
VoltageLevel ConformLoadGroup NonConformLoadGroup LoadArea SubLoadArea
OperationalLimitSet OperationalLimitType CurrentLimit ApparentPowerLimit ActivePowerLimit
SvVoltage SvPowerFlow SvStatus SvSwitch SvTapStep SvShuntCompensatorSections
PerLengthSequenceImpedance PhaseImpedanceData WireSpacingInfo WirePosition
PowerTransformerEnd PowerTransformerInfo TransformerTankInfo TransformerEndInfo NoLoadTest
ShortCircuitTest TransformerMeshImpedance TransformerStarImpedance TransformerCoreAdmittance
RatioTapChanger RatioTapChangerTable RatioTapChangerTablePoint TapChangerControl
RegulatingControl NonlinearShuntCompensatorPoint LoadResponseCharacteristic
GeneratingUnit HydroGeneratingUnit NuclearGeneratingUnit SolarGeneratingUnit
ThermalGeneratingUnit WindGeneratingUnit PowerElectronicsWindUnit
"""
READ = frozenset((*_SUPPORTING.split(), *MODELLED, *PHASE_PARTS, *DATASHEETS, *UNITS))
