"""What a user says of a table, in the flags of `analyze` or in the window's form."""

from __future__ import annotations

from typing import Annotated, Literal, Self

from pydantic import AfterValidator, Field, field_validator, model_validator

from bench.analysis.evidence import Accuracy
from bench.i18n import N_, _
from bench.models import FieldError, Model
from bench.tables.reader import ReadOptions
from bench.units import Fraction

_DECIMAL_SIGNS = {".": "point", ",": "comma"}


def _is_a_pair(written: str) -> str:
    if "=" not in written:
        raise ValueError(_("write it as COLUMN=VALUE"))
    return written


_Pair = Annotated[str, AfterValidator(_is_a_pair)]
_Uncertainty = Annotated[Fraction, Field(ge=0, lt=1)]


class Instructions(Model):
    """The titles name the flags of `irribench analyze`, which the reader's errors point to."""

    sheet: str | None = Field(default=None, title=N_("Sheet (--sheet)"))
    decimal: Literal["point", "comma"] | None = Field(
        default=None, title=N_("Decimal sign (--decimal)")
    )
    unit: list[_Pair] = Field(
        default=[], title=N_("Units (--unit)"), description=N_("Such as flow=L/h.")
    )
    column: list[_Pair] = Field(
        default=[], title=N_("Columns (--column)"), description=N_("Such as flow=C.")
    )
    constant: list[_Pair] = Field(
        default=[], title=N_("Constants (--constant)"), description=N_("Such as duration=6 min.")
    )
    where: list[_Pair] = Field(
        default=[], title=N_("Only the rows with (--where)"), description=N_("Such as Brand=A.")
    )
    across: str | None = Field(
        default=None,
        title=N_("Across the header (--across)"),
        description=N_("What the numbers in a wide table's header are."),
    )
    fill_down: bool = Field(
        default=False,
        title=N_("Fill down (--fill-down)"),
        description=N_("An empty label repeats the one above."),
    )
    encoding: str | None = Field(default=None, title=N_("Encoding (--encoding)"))
    flow_uncertainty: _Uncertainty | None = Field(
        default=None, title=N_("Uncertainty of the flows (k = 2)")
    )
    pressure_uncertainty: _Uncertainty | None = Field(
        default=None, title=N_("Uncertainty of the pressures (k = 2)")
    )

    accepted_by: str | None = Field(
        default=None,
        title=N_("Deviations accepted by"),
        description=N_("Who lets the test pass in spite of its deviations."),
    )
    accepted_because: str | None = Field(default=None, title=N_("Reason for accepting them"))

    @model_validator(mode="after")
    def _a_name_and_a_reason(self) -> Self:
        who, why = ((text or "").strip() for text in (self.accepted_by, self.accepted_because))
        if (self.accepted_by or self.accepted_because) and not (who and why):
            raise FieldError(
                "accepted_because" if who else "accepted_by", _("give both a name and a reason")
            )
        return self

    def acceptance(self) -> tuple[str, str] | None:
        return (self.accepted_by, self.accepted_because or "") if self.accepted_by else None

    def changes(self) -> list[str]:
        """The flags that leave rows or columns out, or that put other values in."""
        flags = {
            "where": self.where,
            "column": self.column,
            "constant": self.constant,
            "unit": self.unit,
        }
        return [f"--{flag} {pair}" for flag, pairs in flags.items() for pair in pairs]

    @field_validator("decimal", mode="before")
    @classmethod
    def _the_sign_itself_will_do(cls, value: object) -> object:
        return _DECIMAL_SIGNS.get(str(value), value)

    def options(self) -> ReadOptions:
        def pairs(written: list[str]) -> dict[str, str]:
            parts = (pair.partition("=") for pair in written)
            return {name.strip(): value.strip() for name, _equals, value in parts}

        return ReadOptions(
            sheet=self.sheet,
            encoding=self.encoding,
            decimal=self.decimal,
            units=pairs(self.unit),
            headers=pairs(self.column),
            constants=pairs(self.constant),
            where=pairs(self.where),
            across=self.across,
            fill_down=self.fill_down,
        )

    def accuracies(self) -> dict[str, Accuracy]:
        stated = {
            "flow": self.flow_uncertainty,
            "inlet_pressure": self.pressure_uncertainty,
        }
        return {role: Accuracy(relative=u / 2) for role, u in stated.items() if u is not None}
