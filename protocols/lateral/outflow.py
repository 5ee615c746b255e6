"""A measured lateral: its flows along the line, and its loss against the sealed pipe's."""

from __future__ import annotations

import math
from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from itertools import pairwise
from statistics import fmean

from bench.analysis.columns import SOURCE
from bench.analysis.evidence import Row
from bench.analysis.fitting import determination
from bench.analysis.hydraulics.friction import area, outflow_exponent
from bench.analysis.hydraulics.losses import INLET, PIPE_CELSIUS, Loss
from bench.analysis.uncertainty import ErrorModel, Uncertain, average, power_law, value_of
from bench.analysis.water import GRAVITY, kinematic_viscosity
from bench.errors import InputError
from bench.i18n import _
from bench.units import FLOW
from protocols.lateral.inputs import Options

CUBIC_NEEDS = 5
USUAL_EXPONENT = 1.75
_REACH = 1.3
"""How far beyond the flows of the sealed pipe its law is trusted."""
_GREATEST_VELOCITY = 10.0


@dataclass(frozen=True)
class Cubic:
    """The flow in L/h against the length in m."""

    coefficients: Sequence[float]
    """From the constant up."""
    r2: float | None

    def __call__(self, x: float) -> float:
        return sum(a * x**n for n, a in enumerate(self.coefficients))


@dataclass(frozen=True)
class FlowProfile:
    """The flows along a lateral at one inlet pressure, in SI."""

    pressure: float | None
    """The set-point, where there is one."""
    measured_pressure: Uncertain
    lengths: Sequence[float]
    flows: Sequence[Uncertain]
    separate: bool = False
    """Each length is that of a whole lateral, and not a distance along one."""

    @cached_property
    def values(self) -> list[float]:
        return [value_of(flow) for flow in self.flows]

    def cubic(self) -> Cubic | None:
        """Of the flows in L/h, against the length in metres."""
        if len(self.lengths) < CUBIC_NEEDS:
            return None
        from numpy.polynomial import Polynomial

        flows = [FLOW.from_si(flow) for flow in self.values]
        fit = Polynomial.fit(self.lengths, flows, 3)
        residuals = [q - float(fit(x)) for x, q in zip(self.lengths, flows, strict=True)]
        coefficients = [*map(float, fit.convert().coef), 0.0, 0.0, 0.0][:4]
        return Cubic(coefficients, determination(flows, residuals))

    def total(self, length: float, errors: ErrorModel) -> Uncertain:
        """The whole flow, from flows per metre. Each stands for the pipe nearest to it."""
        edges = [0.0, *(fmean(pair) for pair in pairwise(self.lengths)), length]
        shares = [far - near for near, far in pairwise(edges)]
        total = sum(share * flow for share, flow in zip(shares, self.flows, strict=True))
        # Second differences leave the emitters' own scatter, without the fall along the line.
        q = self.values
        bends = [a - 2 * b + c for a, b, c in zip(q, q[1:], q[2:], strict=False)]
        scatter = math.sqrt(fmean(bend**2 for bend in bends) / 6) if bends else abs(q[0] - q[-1])
        source = _("Inlet flow taken from a few points")
        return total + errors.error(source, scatter * math.hypot(*shares), max(len(bends) / 2, 1))


def pressure_of(row: Row) -> float | None:
    pressure: float | None = row.get("set_pressure", row.get("pressure", row.get(INLET)))
    return pressure


def lines_in(rows: Sequence[Row], caught: float, errors: ErrorModel) -> list[FlowProfile]:
    """By rising pressure. Each flow is divided by `caught`."""
    found: dict[float | None, dict[float, list[Row]]] = defaultdict(lambda: defaultdict(list))
    caught_rows = [row for row in rows if "flow" in row and "stage" not in row]
    separate = all("length" not in row for row in caught_rows)
    key = "pipe_length" if separate else "length"
    for row in caught_rows:
        if key in row:
            found[pressure_of(row)][row[key]].append(row)
    lines = []
    for pressure, points in sorted(found.items(), key=lambda item: item[0] or 0.0):
        repeatability = errors.repeatability([[r["flow"] for r in of] for of in points.values()])
        flows = [
            average(errors.flow(row, repeatability) for row in points[length]) / caught
            for length in sorted(points)
        ]
        shown = fmean(r.get("pressure", pressure or 0.0) for of in points.values() for r in of)
        measured = errors.reading(INLET, shown) if pressure else 0.0
        lines.append(FlowProfile(pressure, measured, sorted(points), flows, separate))
    return lines


def inlet_flow(row: Row, lines: Sequence[FlowProfile], errors: ErrorModel) -> Uncertain | None:
    """As it was measured, or else from `lines` of flows per metre."""
    if "flow" in row:
        return errors.flow(row)
    line = next((line for line in lines if line.pressure == pressure_of(row)), None)
    if line is None or line.separate or len(line.lengths) < 2 or "pipe_length" not in row:
        return None
    return line.total(row["pipe_length"], errors)


@dataclass(frozen=True)
class LossPair:
    """The loss with outflow, in metres of water, beside the sealed pipe's at that inlet flow."""

    pressure: float | None
    flow: Uncertain
    loss: Uncertain
    sealed_loss: Uncertain | None
    velocity_head: float | None = None
    """The part of `loss` that the taps do not show. None where it is unknown, and so left out."""

    @property
    def factor(self) -> Uncertain | None:
        return None if self.sealed_loss is None else self.loss / self.sealed_loss

    def beta(self, exponent: Uncertain) -> Uncertain | None:
        factor = self.factor
        return (
            None if factor is None or value_of(factor) > 1 else outflow_exponent(factor, exponent)
        )


@dataclass(frozen=True)
class Reduction:
    """The losses with outflow against those of the sealed pipe, which give F."""

    comparisons: Sequence[LossPair]
    sealed: Sequence[tuple[Uncertain, Uncertain]]
    """Flows and losses."""
    exponent: Uncertain | None
    """Of the sealed pipe, where its flows span enough to give it."""
    left_out: int


def compare(
    losses: Sequence[Loss], lines: Sequence[FlowProfile], options: Options, errors: ErrorModel
) -> Reduction:
    if any(loss.row.get("stage") not in ("outflow", "sealed") for loss in losses):
        raise InputError(_('Each loss needs "outflow" or "sealed" in a column "stage".'))
    kinds = {(loss.per_metre, loss.row.get("pipe_length")) for loss in losses}
    if len(kinds) > 1 or len({loss.row.get(SOURCE) for loss in losses if "method" in loss.row}) > 1:
        raise InputError(_("The losses must be of one lateral, and all given in the same way."))
    measured = [(loss, inlet_flow(loss.row, lines, errors)) for loss in losses]
    known = [(loss, flow) for loss, flow in measured if flow is not None]
    plain = [
        (loss, flow)
        for loss, flow in known
        if loss.row["stage"] == "sealed" and value_of(flow) > 0 and value_of(loss.head) > 0
    ]
    sealed = [(flow, loss.head) for loss, flow in plain]
    # In one pipe, h / ν² depends on Q / ν alone, so the water may warm between the stages.
    x = [flow / _viscosity(loss) for loss, flow in plain]
    y = [loss.head / _viscosity(loss) ** 2 for loss, _flow in plain]
    low, high = min(map(value_of, x), default=0.0), max(map(value_of, x), default=0.0)
    exponent = power_law(x, y)[1] if high > 1.2 * low else None
    if exponent is not None and not 0.9 < value_of(exponent) < 3.5:
        raise InputError(_("The losses of the sealed pipe follow no law of friction. Check them."))

    def sealed_loss(flow: Uncertain, viscosity: float) -> Uncertain | None:
        if not low / _REACH <= value_of(flow) / viscosity <= high * _REACH:
            return None
        power = USUAL_EXPONENT if exponent is None else exponent
        # The points' geometric mean lies on their least-squares line.
        each = (b * (flow / viscosity / a) ** power for a, b in zip(x, y, strict=True))
        return viscosity**2 * math.prod(head ** (1 / len(x)) for head in each)

    comparisons = []
    for loss, flow in known:
        if loss.row["stage"] != "outflow" or value_of(flow) <= 0:
            continue
        regained = _velocity_head(loss, flow, options, errors)
        head = loss.head if regained is None else loss.head + regained
        if value_of(head) > 0:
            of_sealed = sealed_loss(flow, _viscosity(loss))
            added = None if regained is None else value_of(regained)
            comparisons.append(LossPair(pressure_of(loss.row), flow, head, of_sealed, added))
    return Reduction(comparisons, sealed, exponent, len(losses) - len(sealed) - len(comparisons))


def _velocity_head(
    loss: Loss, flow: Uncertain, options: Options, errors: ErrorModel
) -> Uncertain | None:
    """In the unit of the loss. The water passes the inlet tap, and is at rest at the closed end.

    The sealed pipe needs none, since it has the same velocity at both taps.
    """
    length = loss.row.get("pipe_length") if loss.per_metre else 1.0
    if not (options.diameter and length):
        errors.stated("bore", _("the velocity head"), None)
        return None
    bore = options.diameter + errors.stated("bore", _("the bore"), options.diameter_uncertainty)
    if value_of(velocity := flow / area(bore)) > _GREATEST_VELOCITY:
        raise InputError(
            _(
                "In a bore of {bore:.4g} mm the inlet flow would run at {velocity:.3g} m/s. Check"
                " the bore and the units.",
                bore=options.diameter * 1e3,
                velocity=value_of(velocity),
            )
        )
    return velocity**2 / (2 * GRAVITY) / length


def _viscosity(loss: Loss) -> float:
    return kinematic_viscosity(loss.row.get("temperature", PIPE_CELSIUS))
