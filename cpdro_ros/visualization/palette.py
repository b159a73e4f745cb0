"""Colours for pictures and markers, from the Okabe-Ito set, which colour-blind eyes tell apart."""

_TUBES = ("#0072b2", "#e69f00", "#009e73", "#cc79a7", "#56b4e9", "#f0e442")
MISS = "#d62728"


def tube_colour(index: int) -> str:
    return _TUBES[index % len(_TUBES)]


def lighter(colour: str) -> str:
    """For text on RViz's dark background."""
    return "#" + bytes((2 * byte + 255) // 3 for byte in bytes.fromhex(colour[1:])).hex()
