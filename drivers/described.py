"""What the drivers that a rig file describes have in common."""

from __future__ import annotations

from typing import Annotated

from pydantic import AfterValidator, ValidationInfo

from drivers.text import _
from drivers.units import FREQUENCY, QUANTITIES, Quantity

ANY_QUANTITY = tuple(quantity for quantity in QUANTITIES.values() if quantity != FREQUENCY)


def quantity_of(info: ValidationInfo) -> Quantity:
    """The quantity of the role whose options are being validated."""
    quantity = (info.context or {}).get("quantity")
    if not isinstance(quantity, Quantity):
        raise ValueError(_("this driver needs a role that measures something"))
    return quantity


def _not_zero(value: float) -> float:
    if value == 0:
        raise ValueError(_("must not be zero"))
    return value


UnitName = Annotated[str, AfterValidator(lambda unit, info: quantity_of(info).unit(unit))]
Factor = Annotated[float, AfterValidator(_not_zero)]
