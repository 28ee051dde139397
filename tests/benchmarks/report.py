"""Timing, and the lines that a run prints."""

import time


def seconds(work, *arguments):
    started = time.perf_counter()
    work(*arguments)
    return time.perf_counter() - started


def duration(taken):
    return f"{taken:.2f} s" if taken >= 1 else f"{taken * 1000:.{0 if taken >= 0.1 else 2}f} ms"


def verdict(figure, target, unit):
    return f"{'within' if figure <= target else 'MISSES'} {target}{unit}"


def compare(work, taken, other, other_taken, *, target=None):
    ratio = taken / other_taken
    print(
        f"{work:<48}{duration(taken):>10}   {other:<16}{duration(other_taken):>10}"
        f"{ratio:>7.1f}x  {verdict(ratio, target, 'x') if target else ''}",
        flush=True,
    )
