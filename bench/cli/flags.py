"""From the flags of an analysis or a calculation to its model."""

from __future__ import annotations

import re
from collections.abc import Mapping
from typing import Any

from bench.errors import InputError
from bench.i18n import _
from bench.models import Invalid, ModelT, flag_of, shape_of, validate


def from_flags(model: type[ModelT], flags: Mapping[str, Any]) -> ModelT:
    """Each flag is named after a field, and holds its text as it was typed."""
    written = {
        name: flags[name] for name in model.model_fields if flags.get(name) not in (None, [], ())
    }
    for name, field in model.model_fields.items():
        shape = shape_of(field)
        if name not in written and field.is_required():
            raise InputError(_("{flag} is missing. See --help.", flag=flag_of(name)))
        if shape.type is int and re.search("[.,]", str(written.get(name, ""))):
            # "1.000" would otherwise be taken for one.
            raise InputError(_("{name}: write a whole number, in digits only.", name=flag_of(name)))
    try:
        return validate(model, written)
    except Invalid as invalid:
        raise InputError(
            "\n".join(f"{flag_of(at[0])}: {why}." if at else why for at, why in invalid.problems)
        ) from None
