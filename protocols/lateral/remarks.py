"""The warnings and the method that go with a lateral's result."""

from __future__ import annotations

import math
from collections.abc import Sequence

from bench.analysis.evidence import Row
from bench.analysis.uncertainty import (
    value_of,
)
from bench.i18n import _
from protocols.lateral import outflow
from protocols.lateral.outflow import FlowProfile, Reduction


def warnings_of(lines: Sequence[FlowProfile], lone: int, reduction: Reduction) -> list[str]:
    factors = [each.factor for each in reduction.comparisons]
    warnings = []
    if lone:
        warnings.append(
            _(
                "Pressures left out because they have a flow at one length only: {count}.",
                count=lone,
            )
        )
    if any(len(line.lengths) < outflow.CUBIC_NEEDS for line in lines):
        warnings.append(
            _("A cubic needs flows at {count} lengths or more.", count=outflow.CUBIC_NEEDS)
        )
    if any(min(line.values) <= 0 for line in lines):
        warnings.append(_("Some points gave no flow: the lateral runs dry, or they are blocked."))
    if reduction.left_out:
        warnings.append(
            _(
                "Losses left out because they or their inlet flows are missing, zero or negative:"
                " {count}. Check the order of the taps and the zero of the manometer.",
                count=reduction.left_out,
            )
        )
    if reduction.sealed and any(factor is None for factor in factors):
        warnings.append(
            _("F is not given where the sealed pipe was not measured at a similar flow.")
        )
    if reduction.sealed and reduction.exponent is None:
        warnings.append(
            _("The flows of the sealed pipe are too alike to give its exponent, so 1.75 is used.")
        )
    if any(factor is not None and value_of(factor) > 1 for factor in factors):
        warnings.append(
            _("F is above 1: the lateral lost more than the sealed pipe. Check the two stages.")
        )
    if any(each.velocity_head is None for each in reduction.comparisons):
        warnings.append(
            _(
                "The velocity head at the inlet is left out. Taps at the inlet and the closed end"
                " do not show it, so the loss with outflow and F are too low. Give the bore, as"
                " diameter in the plan or with --diameter; a loss per metre also needs the length"
                " of the lateral."
            )
        )
    return warnings


def length_warnings(lines: Sequence[FlowProfile], rows: Sequence[Row]) -> list[str]:
    """What a table's lengths were taken to be. A run's rows, which have a method, are known."""
    if any(line.separate for line in lines):
        return [
            _(
                "Each length is a separate lateral, so these flows give no uniformity along a"
                " lateral."
            )
        ]
    typed = [row for row in rows if "length" in row and "method" not in row]
    if lines and typed and len({row.get("pipe_length") for row in typed}) > 1:
        return [
            _(
                "The points are on laterals of different lengths, and are analysed as one. Give"
                " each lateral its own analysis."
            )
        ]
    if lines and any("pipe_length" not in row for row in typed):
        return [
            _(
                "The lengths are taken as distances along one lateral. If each is a separate"
                ' lateral, CUC does not apply: head the column "lateral length (m)".'
            )
        ]
    return []


def method_of(
    lines: Sequence[FlowProfile], reduction: Reduction, outlets: float, rows: Sequence[Row]
) -> list[str]:
    sentences = []
    if any(line.separate for line in lines):
        sentences.append(
            _(
                "The mean flow is that of all the laterals at one inlet pressure. The cubic is a"
                " least-squares fit, valid only between the shortest lateral and the longest."
            )
        )
    elif lines:
        sentences.append(
            _(
                "CUC is Christiansen's coefficient of the flows at the points, and the flow"
                " variation is (greatest − least) / greatest. The cubic is a least-squares fit,"
                " valid only between the first point and the last."
            )
        )
    if reduction.sealed:
        sentences.append(
            _(
                "The pipe was also measured sealed, with no outflow. F is the loss with outflow"
                " over that of the sealed pipe at the same inlet flow and viscosity, read from a"
                " power law through the sealed pipe's points. With Q(l) = Q (1 − l/L)^β, F = 1 /"
                " (β m + 1). Losses are in metres of water."
            )
        )
    if any(each.velocity_head is not None for each in reduction.comparisons):
        sentences.append(
            _(
                "The loss with outflow is the fall in pressure head plus the velocity head at the"
                " inlet, V²/2g, since the water is at rest at the closed end."
            )
        )
    if reduction.sealed and outlets == math.inf:
        sentences.append(_("Christiansen's F is for a continuous outflow."))
    if any("flow" not in row for row in rows):
        sentences.append(
            _("With no flowmeter, the inlet flow is the sum of the flows per metre along the line.")
        )
    return sentences
