"""What a reader must know of a comparison of liquids, and of the wastewater models."""

from __future__ import annotations

from collections.abc import Iterator, Sequence

from bench.analysis.emitters.conditions import listed
from bench.i18n import _
from protocols.head_loss.identity import Identity
from protocols.head_loss.pipes import SAME_BORE, Pipe


def identity_warnings(pipes: Sequence[Pipe], tests: Sequence[Identity]) -> Iterator[str]:
    if len({each.solids for pipe in pipes for each in pipe.series}) < 2:
        return
    tested = [test.pipe for test in tests]
    if names := [test.pipe.name for test in tests if not test.against_runs]:
        yield _(
            "With one run for each liquid, the identity test cannot tell the liquid from anything"
            " else that differed between the runs ({pipes}). Repeat the runs, and give each its"
            " own file.",
            pipes=listed(names),
        )
    for pipe in pipes:
        if len(pipe.bores) > 1 and len({each.solids for each in pipe.series}) > 1:
            yield _(
                "Bores from {least:.2f} to {greatest:.2f} mm are taken as one pipe. If they are"
                " different pipes, that alone moves the loss by {share:.1f} %.",
                least=pipe.bores[0] * 1e3,
                greatest=pipe.bores[-1] * 1e3,
                share=100 * ((pipe.bores[-1] / pipe.bores[0]) ** 4.75 - 1),
            )
    if names := [pipe.name for pipe in pipes if len(pipe.liquids) < 2]:
        yield _(
            "There is no identity test for {pipes}. It needs a fitted line for two liquids or more,"
            " in one material and in bores within {share:g} % of each other.",
            pipes=listed(names),
            share=100 * SAME_BORE,
        )
    if names := [pipe.name for pipe in pipes if len(pipe.liquids) > 1 and pipe not in tested]:
        yield _(
            "There is no identity test for {pipes}: the points lie exactly on their lines, so"
            " there is no scatter to test against.",
            pipes=listed(names),
        )
