"""What the stress trials of several benches draw alike."""

from nullpoint.sim_backends.stress import Picker


def usual_effects(pick: Picker) -> dict[str, object]:
    """Those of a null bench, from none to twice the usual."""
    return {"noise": pick.between(0, 2), "hands": pick.between(0, 2), "drift": pick.between(0, 0.004)}


def known_reflection(pick: Picker, low: float, high: float) -> str:
    """As a limit, or as a measured magnitude."""
    return f"{pick.one_of('limit', 'measured')} {pick.decades(low, high)}"
