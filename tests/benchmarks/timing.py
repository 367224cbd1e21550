"""Timing that the benchmarks share."""

import time


def best_times(*functions, rounds=15):
    """The least time of each function, in seconds. They take turns, so all meet the same noise."""
    best = [float("inf")] * len(functions)
    for _ in range(rounds + 1):  # the first round compiles, and fills caches
        for index, function in enumerate(functions):
            start = time.perf_counter()
            function()
            best[index] = min(best[index], time.perf_counter() - start)
    return best


def show(label, seconds, error=None):
    time_taken = f"{seconds * 1e3:.3g} ms" if seconds < 1 else f"{seconds:.4g} s"
    print(f"  {label:<58}{time_taken:>10}" + ("" if error is None else f"   error {error:.1e}"))


def ratio(label, value, target):
    print(f"  {label:<58}{value:>10.4g}   target: {target}")
