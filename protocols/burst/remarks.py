"""The warnings and the method that go with a burst test's result."""

from __future__ import annotations

from collections.abc import Sequence

from bench.analysis import decision
from bench.analysis.emitters.conditions import listed
from bench.analysis.evidence import Evidence
from bench.analysis.uncertainty import (
    ErrorModel,
)
from bench.i18n import _
from protocols._shared.failures import (
    NOT_SPECIMEN,
)
from protocols.burst.specimens import Data, Specimen
from protocols.burst.swelling import is_outer


def method_of(data: Data, judged: bool, evidence: Evidence, errors: ErrorModel) -> list[str]:
    of_bores = []
    if any(map(is_outer, evidence.rows)):
        of_bores.append(
            _("The outer diameter was read under pressure. The bore is that less twice the wall.")
        )
    if data["swelling"]:
        of_bores.append(
            _(
                "The swelling and the bore at no pressure come from a straight line through the"
                " bores. No measurement uncertainty is given for these two."
            )
        )
    of_verdict = _("The requirement is the declared value; it comes from no standard.")
    return [
        *of_bores,
        *errors.method(),
        *([of_verdict, decision.rule_statement(evidence)] if judged else []),
    ]


def warnings_of(specimens: Sequence[Specimen], evidence: Evidence) -> list[str]:
    warnings = []
    if held := [each.name for each in specimens if not each.burst]:
        warnings.append(
            _(
                "Specimens that held the highest pressure: {names}. They are left out, so the lot"
                " is stronger than any mean given here.",
                names=listed(held),
            )
        )
    if void := [each.name for each in specimens if each.failure == NOT_SPECIMEN]:
        warnings.append(
            _("Left out, because something else failed first: {names}.", names=listed(void))
        )
    if any(row.get("burst_pressure") == 0 for row in evidence.rows):
        warnings.append(_("A burst pressure of zero was left out."))
    return warnings
