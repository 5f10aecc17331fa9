"""HP 431B power meter, with its output taken across the feedback resistor."""

from nullpoint.instruments.by_hand import BridgeByHand


class Hp431B(BridgeByHand):
    """HP 431B power meter, modified as in JPL TR 32-887, and trimmed by a person."""

    name = "hp-431b"
    models = ("431B",)
    preparation = "Zero and null the {label} in its normal mode, then turn its S1A to the external resistor."
