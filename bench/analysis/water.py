"""Properties of water and mercury, and the measurements that rest on them.

The formulas are those of Pinto, Camargo, Rettore Neto and Frizzone; see docs/data.md.
"""

from __future__ import annotations

import math

GRAVITY = 9.80665
USUAL_CELSIUS = 23.0
"""Taken for the water where no temperature is known."""
_AIR_DENSITY = 1.2
_WEIGHT_DENSITY = 8000.0


def water_density(celsius: float) -> float:
    """In kg/m³, after Kell. Within 0.003 % of IAPWS-95 from 10 to 40 °C.

    >>> round(water_density(23), 1)
    997.6
    """
    terms = (999.8676, 17.801161, -7.942501e-3, -52.56328e-6, 137.6891e-9, -364.4647e-12)
    return sum(a * celsius**n for n, a in enumerate(terms)) / (1 + 17.735441e-3 * celsius)


def column_pressure(height: float) -> float:
    """In Pa, under this many metres of water at the usual temperature.

    >>> round(column_pressure(0.8))
    7826
    """
    return water_density(USUAL_CELSIUS) * GRAVITY * height


def kinematic_viscosity(celsius: float) -> float:
    """In m²/s, after Likhachev. Within 0.45 % of IAPWS from 10 to 40 °C.

    >>> round(kinematic_viscosity(20) * 1e6, 2)
    1.01
    """
    return 32.025666e-6 / water_density(celsius) * math.exp(482.134866 / (celsius + 119.886026))


def volume_from_mass(kg: float, celsius: float, density: float | None = None) -> float:
    """The volume in m³ behind a scale's indication, corrected for the buoyancy of air.

    `density` is for a liquid other than water. 200 g in 360 s at 23 °C, in L/h:

    >>> round(volume_from_mass(0.2, 23) / 360 * 3.6e6, 3)
    2.007
    """
    density = density or water_density(celsius)
    return kg / density * (1 - _AIR_DENSITY / _WEIGHT_DENSITY) / (1 - _AIR_DENSITY / density)


def mercury_head(deflection: float, celsius: float, density: float | None = None) -> float:
    """The head, in conventional metres of water, across a mercury U-tube under water.

    >>> round(mercury_head(0.1, 25), 4)
    1.2536
    """
    mercury = 13595.08 / (1 + 1.81886e-4 * celsius)
    return deflection * (mercury - (density or water_density(celsius))) / 1000
