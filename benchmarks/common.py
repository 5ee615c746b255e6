"""What the benchmarks share. They run from the checkout, as `python -m benchmarks.NAME`."""

import time


def best_of(count, work):
    """The shortest of several timings, in seconds."""

    def once():
        start = time.perf_counter()
        work()
        return time.perf_counter() - start

    return min(once() for _ in range(count))


def target(what, figure, holds, reach):
    print(f"{'ok  ' if holds else 'MISS'} {what}: {figure} (reach: {reach})", flush=True)
