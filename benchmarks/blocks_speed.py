"""The speed of Bayesian blocks, from the user's arrays to the result.

Series have five true blocks. Events are unsorted. The sequence is DNA text whose blocks hold 38% to 58% of
G and C, and is timed with its peak memory in a fresh process. The points in three dimensions are half
uniform and half in five clumps, and their time includes calibrating the penalty. Costly shapes are timed on
counts with five exponential blocks, and on flat counts, where PELT can prune nothing.
"""

import time

import numpy as np
from _tools import in_fresh_process, seconds

import latentclusters as lc

COSTLY = {"linear": 10_000, "exponential+constant": 1000, "power": 1000, "exponential+gaussian": 100}


def events(n):
    rng = np.random.default_rng(n)
    return rng.choice(5, n, p=(0.1, 0.3, 0.1, 0.4, 0.1)) + rng.random(n)


def exponential_counts(n):
    u = np.arange(n // 5) / (n // 5)
    blocks = [(20, 1), (40, -2), (20, 0), (10, 2), (20, -1)]
    return np.random.default_rng(n).poisson(np.concatenate([a * np.exp(b * u) for a, b in blocks]))


def sequence(n):
    rng, letters = np.random.default_rng(0), np.frombuffer(b"AG", np.uint8)
    parts = (letters[(rng.random(n // 5) < share).view(np.uint8)] for share in (0.42, 0.55, 0.38, 0.58, 0.47))
    text = b"".join(part.tobytes() for part in parts).decode()
    start = time.perf_counter()
    result = lc.bayesian_blocks(None, text, fitness="binary")
    return time.perf_counter() - start, len(result.blocks)


def timed(*data, repeats=1, **settings):
    return seconds(lambda: lc.bayesian_blocks(*data, **settings), repeats)


def measure():
    from astropy.stats import bayesian_blocks

    lc.bayesian_blocks(events(100), shape="linear")
    t = events(30_000)
    edges = lc.bayesian_blocks(t).edges
    start = time.perf_counter()
    same = np.array_equal(bayesian_blocks(t), edges)
    theirs, ours = time.perf_counter() - start, timed(t, repeats=9)
    yield "30,000 events, astropy", theirs, "s", ""
    yield "30,000 events", ours, "s", ""
    yield "30,000 events, speed against astropy", theirs / ours, "times", "at least 200"
    yield "30,000 events, edges equal astropy's", same, "", "1"
    before = None
    for n in (10**5, 10**6, 10**7):
        taken = timed(events(n), repeats=3)
        yield f"{n:,} events", taken, "s", ""
        if before:
            yield f"{n:,} events against a tenth as many", taken / before, "times", "at most 15"
        before = taken
    (taken, blocks), memory = in_fresh_process(sequence, 58_000_000)
    yield "58 million bases", taken, "s", "at most 180"
    yield "58 million bases, memory", memory, "GB", "at most 3"
    yield "58 million bases, blocks found", blocks, "", ""
    yield (
        "exponential, 5,000 bins",
        timed(None, exponential_counts(5000), shape="exponential"),
        "s",
        "at most 10",
    )
    yield "exponential, 30,000 events", timed(t, shape="exponential"), "s", ""
    exposed = timed(None, exponential_counts(3000), shape="exponential", exposure=np.ones(3000))
    yield "exponential, 3,000 bins with exposure", exposed, "s", ""
    for shape, n in COSTLY.items():
        yield f"{shape}, {n:,} bins", timed(None, exponential_counts(n), shape=shape), "s", ""
        yield (
            f"{shape}, {n:,} flat bins",
            timed(None, np.random.default_rng(0).poisson(20, n), shape=shape),
            "s",
            "",
        )
    rng = np.random.default_rng(0)
    points = np.vstack(
        [rng.random((70_000, 3)), rng.normal(rng.uniform(0.2, 0.8, (5, 3)).repeat(14_000, 0), 0.03)]
    )
    lc.blocks.spatial_blocks(points[:50], ncp_prior=1)
    yield "140,000 points in 3-D", seconds(lambda: lc.blocks.spatial_blocks(points), 1), "s", "at most 60"
