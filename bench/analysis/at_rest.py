"""What the manometer's reading at rest means for any result."""

from __future__ import annotations

from dataclasses import replace

from bench.analysis.decision import withhold_passes
from bench.analysis.evidence import REST_PRESSURE, ZERO_ERROR, Evidence
from bench.analysis.result import Result
from bench.i18n import _


def with_pressure_at_rest(result: Result, evidence: Evidence) -> Result:
    """A reading that nothing explains puts every pressure in doubt, so it withholds any pass."""
    rows = [row for row in evidence.rows if REST_PRESSURE in row]
    if not rows:
        return result
    worst = max(rows, key=lambda row: abs(row.get(ZERO_ERROR, 0.0)))
    rest, error = worst[REST_PRESSURE] / 1e3, worst.get(ZERO_ERROR, 0.0) / 1e3
    result = replace(result, data={**result.data, "rest_pressure_kPa": rest})
    if rest == 0:
        cut_off = _(
            "With the pump stopped the manometer read exactly zero. If it cannot show less, this"
            " does not prove its zero, nor that it is no higher than the specimens."
        )
        return replace(result, warnings=[*result.warnings, cut_off])
    if not error:
        return result
    doubt = _(
        "With the pump stopped the pressure read {rest:.1f} kPa, of which {error:.1f} kPa is"
        " explained neither by the manometer's height nor by a static head. Every pressure may be"
        " off by as much.",
        rest=rest,
        error=error,
    )
    verdicts, said = withhold_passes(result.verdicts, [doubt], evidence)
    warnings = [*dict.fromkeys([*said, *result.warnings])]
    return replace(result, verdicts=verdicts, warnings=warnings)
