"""The design's first-order solver against cvxpy with SCS, and GetGoodSubset on large pools.

python benchmarks/design.py
"""

import statistics
import time
from collections.abc import Callable
from functools import partial
from typing import TypeVar

import numpy as np
from threadpoolctl import threadpool_limits

from annotate_app.strategies.arms import Arms
from annotate_app.strategies.exploration import good_subset
from annotate_app.strategies.relaxation import solve_exactly, solve_relaxation

T = TypeVar("T")

ARMS, DIMENSION, SIZE = 500, 100, 200


def timed(work: Callable[[], T]) -> tuple[T, float]:
    """Processor seconds, which other programs on the machine disturb least."""
    start = time.process_time()
    return work(), time.process_time() - start


def against_cvxpy() -> None:
    solve_exactly(np.eye(2), 1)  # importing cvxpy is no part of its time
    print(f"M = {ARMS}, d = {DIMENSION}, û = {SIZE}; arms uniform on the unit sphere")
    for seed in range(3):
        points = np.random.default_rng(seed).normal(size=(ARMS, DIMENSION))
        points /= np.linalg.norm(points, axis=1, keepdims=True)
        exact, slow = timed(partial(solve_exactly, points, SIZE))
        runs = [timed(partial(solve_relaxation, points, SIZE, gap=0.02)) for _ in range(5)]
        design, fast = runs[0][0], statistics.median(seconds for _, seconds in runs)
        print(
            f"seed {seed}: SCS {slow:.1f} s, ours {fast:.3f} s, {slow / fast:.0f}x; "
            f"{1 - design.value / exact.bound:.2%} below its optimum, {design.gap:.2%} proven"
        )


def at_scale() -> None:
    for count in (10_000, 100_000):
        arms = Arms(np.random.default_rng(0).standard_normal((count, 384), dtype=np.float32))
        _, seconds = timed(partial(good_subset, arms, 60, seed=0))
        print(f"GetGoodSubset on {count:,} x 384 Gaussian arms: {seconds:.2f} s")


if __name__ == "__main__":
    with threadpool_limits(1):
        against_cvxpy()
        at_scale()
