"""Lists the labels and relationship types that a user's query may rely on, each with an example."""

from __future__ import annotations

_LABELS = {
    "Component": "Anything in a network.",
    "Source": "A component that supplies its system.",
    "Load": "A component that draws from its system.",
    "Switch": "A component that sectionalises its system.",
    "Mission": "A purpose that needs other components.",
    "Bus": "A place where components meet.",
    "Plan": "A switching plan.",
    "SafetyTag": "A tag, in force or removed.",
    "StateEvent": "An entry in the log of reported states.",
}
_TYPES = {  # by the label at which they start
    "Component": {
        "CONNECTED_TO": "From a component to a bus at one of its terminals.",
        "DEPENDS_ON": "From a component to one that it needs.",
        "FEEDER_PATH": "From a component to the one that feeds it.",
        "FORWARD": "From a component to the next in the forward trace.",
        "BROTHER": "From a component to the first later one that it does not feed.",
        "ADJACENT": "From a component to one across a tie or loop.",
    },
    "Plan": {
        "FAILED": "From a plan to a component that has failed.",
        "OPERATES": "From a plan to the component of one of its steps.",
    },
}

LABELS = {
    name: (meaning, f"MATCH (n:{name} {{model: $model}})\nRETURN n\nLIMIT 25")
    for name, meaning in _LABELS.items()
}
TYPES = {
    name: (meaning, f"MATCH p = (:{start} {{model: $model}})-[:{name}]->()\nRETURN p\nLIMIT 25")
    for start, types in _TYPES.items()
    for name, meaning in types.items()
}
