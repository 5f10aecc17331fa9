"""The one uncertainty engine: declare the inputs, write the equation as arithmetic, and ask for its `quantity`."""

from nullpoint.uncertainty.arithmetic import (
    Either,
    Floats,
    Numbers,
    Operand,
    Uncertain,
    angle,
    cos,
    estimate,
    exp,
    log,
    log10,
    sign,
    sin,
    sqrt,
    weighted,
)
from nullpoint.uncertainty.basis import Basis, apparatus, certified, measured, published, specified, stated
from nullpoint.uncertainty.budget import exact, quantity
from nullpoint.uncertainty.distributions import DISC, TWO_DISCS
from nullpoint.uncertainty.inputs import (
    EACH_ITS_OWN,
    ONE_ERROR,
    Across,
    Input,
    any_phase,
    complex_normal,
    mean,
    means,
    normal,
    observed,
    within,
)

__all__ = [
    "DISC", "EACH_ITS_OWN", "ONE_ERROR", "TWO_DISCS", "Across", "Basis", "Either", "Floats", "Input", "Numbers",
    "Operand", "Uncertain", "angle", "any_phase", "apparatus", "certified", "complex_normal", "cos", "estimate",
    "exact", "exp", "log", "log10", "mean", "means", "measured", "normal", "observed", "published", "quantity",
    "sign", "sin", "specified", "sqrt", "stated", "weighted", "within",
]  # fmt: skip
