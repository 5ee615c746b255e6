"""What an emitter's curve says of it: flow regime, elastic pores and discharge coefficient."""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

from bench.analysis.fitting import determination
from bench.i18n import N_

# Each regime's exponent (0, 0.5, 1), with the bands that Irribench puts around them.
_REGIMES = {
    N_("regulated"): 0.2,
    N_("partly regulated"): 0.4,
    N_("turbulent"): 0.6,
    N_("transitional"): 0.9,
    N_("laminar"): 1.1,
    N_("passages widen with pressure"): math.inf,
}


def flow_regime(exponent: float) -> str:
    """
    >>> flow_regime(0.02), flow_regime(0.52), flow_regime(1.0)
    ('regulated', 'turbulent', 'laminar')
    """
    return next(name for name, top in _REGIMES.items() if exponent <= top)


def discharge_coefficient(
    flow: float, pressure: float, diameter: float, orifices: int, density: float
) -> float:
    """Cd = q / (A √(2 g h)), with g h = P / ρ. All in SI. Marinho (1999).

    >>> round(discharge_coefficient(2.33e-3 / 3600, 20e3, 0.3e-3, 2, 1000), 3)
    0.724
    """
    return flow / (orifices * math.pi * diameter**2 / 4 * math.sqrt(2 * pressure / density))


@dataclass(frozen=True)
class ElasticPore:
    """q = a (1 + αP)^(3x + 1) (P / (1 − γP))^x, in the units of the points given.

    Pinto et al.'s model of pores that widen with pressure, less the one constant of its five that
    no data can identify.
    """

    a: float
    alpha: float
    gamma: float
    x: float
    r2: float | None

    def __call__(self, pressure: float) -> float:
        return float(self.a * _shape(pressure, self.alpha, self.gamma, self.x))


def _shape(pressure: Any, alpha: float, gamma: float, x: float) -> Any:
    return (1 + alpha * pressure) ** (3 * x + 1) * (pressure / (1 - gamma * pressure)) ** x


def fit_elastic_pore(pressures: Sequence[float], flows: Sequence[float]) -> ElasticPore | None:
    """Least squares in q. None for fewer than five pressures, or a fit that does not converge."""
    if len(set(pressures)) < 5:
        return None
    import numpy as np
    from scipy.optimize import least_squares

    top, most = max(pressures), max(flows)
    p, q = np.array(pressures) / top, np.array(flows) / most

    def scale(constants: Any) -> Any:
        shape = _shape(p, *constants)
        return shape @ q / (shape @ shape)

    def residuals(constants: Any) -> Any:
        return scale(constants) * _shape(p, *constants) - q

    # Pores cannot shrink, and the model's pole must lie beyond the greatest pressure.
    bounds = ([0.0, 0.0, 0.0], [1e3, 0.999, 3.0])
    starts = ([0.1, 0.1, 0.5], [1.0, 0.5, 0.3], [0.1, 0.8, 1.0])
    fits = [least_squares(residuals, start, bounds=bounds, gtol=1e-12) for start in starts]
    best = min((fit for fit in fits if fit.success), key=lambda fit: fit.cost, default=None)
    if best is None:
        return None
    alpha, gamma, x = map(float, best.x)
    r2 = determination(q.tolist(), best.fun.tolist())
    return ElasticPore(float(scale(best.x)) * most / top**x, alpha / top, gamma / top, x, r2)
