"""What the tests of the pandapower reader share, besides their fixtures."""

CABLE = "NA2XS2Y 1x185 RM/25 12/20 kV"


def warning(network, words):
    (found,) = [text for text in network.warnings if words in text]
    return found
