"""Draws an ordinary, imperfect bench from a seed, as the rig file that `sim:rough` stands for.

The file says what a careful technician would know: data sheets, and heights taken with a tape.
The truth goes under [simulation], where only the plant reads it.
"""

from __future__ import annotations

import math
import random
import tomllib
from typing import Any

import tomlkit

_METRE_OF_WATER = 9.783
"""kPa."""


class _Dice(random.Random):
    def sometimes(self, chance: float, low: float, high: float) -> float:
        """Zero, or with this chance a value between the two."""
        value = self.uniform(low, high)
        return round(value, 3) if self.random() < chance else 0.0

    def within(self, limit: float) -> float:
        return float(f"{self.uniform(-limit, limit):.4g}")


def roughened(automatic: str, seed: int) -> str:
    """`automatic` is the text of the quiet bench's rig file."""
    dice = _Dice(f"{seed} rough bench")
    rig = tomllib.loads(automatic)
    rig["name"] = f"Rough bench {seed}"
    plant = _pump(dice, rig) | _collectors(dice)
    errors = _manometers(dice, rig["instruments"]) | _meters(dice, rig["instruments"])
    errors |= _scales(dice, rig["instruments"])
    rig["simulation"] = plant | {"errors": errors}
    return tomlkit.dumps(rig)


def _pump(dice: _Dice, rig: Any) -> dict[str, Any]:
    oversized = dice.random() < 0.2
    shut_off = round(dice.uniform(900, 1500) if oversized else dice.uniform(450, 700))
    raised_by = dice.sometimes(0.25, 0.3, 1.1)
    # Below this speed, the check valve stays shut. One bench in a hundred needs a setting for it.
    opens_at = 30.0 if dice.random() < 0.01 else dice.sometimes(0.2, 5, 22)
    static_head = 0.0 if opens_at else raised_by
    lift = min(shut_off * (opens_at / 60) ** 2, shut_off - 330) / _METRE_OF_WATER
    supply = {"shut_off_pressure": f"{shut_off} kPa"} if dice.random() < 0.5 else {}
    if static_head:
        supply["static_head"] = f"{static_head + dice.within(0.03):.2f} m"
    rig["supply"] = supply
    plant = {
        "pump_pressure": f"{shut_off} kPa",
        "ramp": f"{20 if oversized else dice.choice([3, 5, 10, 20])} s",
        "lag": f"{dice.sometimes(0.25, 4, 20) or dice.uniform(0.2, 2):.2f} s",
        "dead_time": f"{dice.sometimes(0.3, 0.2, 1.5):.1f} s",
        "static_head": f"{static_head:.4f} m",
        "lift": f"{lift:.2f} m",
        "ripple": f"{dice.sometimes(0.35, 0.3, 2):.2f} kPa",
        "ripple_period": f"{math.exp(dice.uniform(math.log(0.03), math.log(3))):.4f} s",
        "sag": f"{dice.sometimes(0.25, 1, 6):.1f} %",
        "hammer": f"{dice.sometimes(0.25, 5, 40):.0f} kPa",
        "manifold_loss": f"{dice.uniform(0, 0.4):.2f} %",
        "water_temperature": f"{dice.uniform(21, 25):.1f} °C",
        "damaged_frames": f"{dice.sometimes(0.2, 1, 10):.1f} %",
    }
    return plant | ({"drain_time": f"{dice.uniform(3, 30):.0f} s"} if lift else {})


def _collectors(dice: _Dice) -> dict[str, Any]:
    return {
        "hold_up": f"{dice.sometimes(0.35, 2, 6) or dice.uniform(0.2, 1.5):.2f} s",
        "slug": f"{dice.sometimes(0.25, 0.2, 2):.2f} g",
        "evaporation": f"{dice.uniform(0, 2):.2f} g",
    }


def _calibrate(dice: _Dice, instrument: Any, share: float, fixed: str = "") -> dict[str, Any]:
    """States what the laboratory has on paper, and returns errors that the paper allows.

    A certificate's figure is two standard deviations, and a data sheet's is a limit.
    """
    known, certified = instrument["calibration"], dice.random() < 0.5
    for key in ("uncertainty", "relative_uncertainty", "resolution"):
        known.pop(key, None)

    def error(size: float) -> float:
        return float(f"{dice.gauss(0, size / 2):.4g}") if certified else dice.within(size)

    kind = "uncertainty" if certified else "tolerance"
    if share:
        known[f"relative_{kind}"] = f"{100 * share:g} %"
    if fixed:
        known[kind] = fixed
    return {"gain": error(share), "offset": error(float(fixed.split()[0])) if fixed else 0.0}


def _manometers(dice: _Dice, instruments: Any) -> dict[str, Any]:
    height = dice.sometimes(0.4, -1.0, 0.4)
    make = {
        "noise": 1000 * (dice.sometimes(0.5, 0.3, 0.8) or round(dice.uniform(0.03, 0.3), 3)),
        "damping": f"{dice.sometimes(0.35, 0.5, 3):.1f} s",
        "step": dice.choice([0.0, 0.0, 100.0, 300.0]),
    }
    errors = {}
    for role in ("inlet_pressure", "outlet_pressure"):
        hidden = _calibrate(dice, instruments[role], 0.004, "250 Pa")
        if height:
            instruments[role]["height"] = f"{height + dice.within(0.005):.4f} m"
        errors[role] = make | hidden | {"height": f"{height} m"}
    hidden = _calibrate(dice, instruments["differential_pressure"], 0.005, "100 Pa")
    noise = {"noise": round(dice.uniform(10, 150)), "damping": make["damping"]}
    errors["differential_pressure"] = hidden | noise
    return errors


def _meters(dice: _Dice, instruments: Any) -> dict[str, Any]:
    damping = dice.sometimes(0.7, 1, 5)
    flow = _calibrate(dice, instruments["flow"], 0.005) | {
        "noise": 2e-7,
        "relative_noise": f"{dice.uniform(0.2, 1.5):.2f} %",
        "noise_time": f"{damping * dice.uniform(0, 0.3):.1f} s",
        "damping": f"{damping:.1f} s",
    }
    thermometer = _calibrate(dice, instruments["water_temperature"], 0.0, "0.5 °C")
    return {"flow": flow, "water_temperature": thermometer}


def _scales(dice: _Dice, instruments: Any) -> dict[str, Any]:
    step = dice.choice([0.01, 0.1, 0.1, 0.5, 1.0])
    make = {
        "step": step / 1000,
        "noise": round(dice.sometimes(0.4, 0.02, 0.3) / 1000 + 4e-6, 7),
        "damping": f"{dice.sometimes(0.4, 0.3, 2.5):.1f} s",
    }
    errors = {}
    for role in (role for role in instruments if role.startswith("scale")):
        errors[role] = make | _calibrate(dice, instruments[role], 0.0005)
        instruments[role]["calibration"]["resolution"] = f"{step:g} g"
    return errors
