"""Tables for the check and the benchmark, the same on every run. Each function takes a row count."""

import json
import random
from itertools import accumulate

import pyarrow as pa


def events(rows):
    """A web service's log: mostly text."""
    dice = random.Random(1)
    words = ["".join(dice.choices("etaoinshrdlucmfwyp", k=dice.randint(3, 9))) for _ in range(3000)]
    ranks = list(accumulate(1 / rank for rank in range(1, len(words) + 1)))

    def some(count):
        return dice.choices(words, cum_weights=ranks, k=count)

    def detail():
        user, search = dice.randrange(10**6), " ".join(some(dice.randint(1, 12)))
        return json.dumps({"user": user, "search": search, "tags": some(2), "cached": user % 3 == 0})

    return pa.table({
        "time": pa.array(accumulate(dice.randrange(5000) for _ in range(rows)), pa.timestamp("us")),
        "status": pa.array(dice.choices([200, 304, 404, 500], [90, 6, 3, 1], k=rows), pa.int32()),
        "url": pa.array(("https://example.com/" + "/".join(some(3)) for _ in range(rows)), pa.string()),
        "detail": pa.array((detail() for _ in range(rows)), pa.string()),
    })


def readings(rows):
    """Meter readings: only numbers."""
    dice = random.Random(2)
    return pa.table({
        "id": pa.array(range(rows), pa.int64()),
        "time": pa.array(accumulate(dice.randrange(2000) for _ in range(rows)), pa.timestamp("ms")),
        "meter": pa.array((dice.randrange(500) for _ in range(rows)), pa.int32()),
        "total": pa.array((n / 100 for n in accumulate(dice.randrange(400) for _ in range(rows))), pa.float64()),
        "volts": pa.array((dice.gauss(230, 2) for _ in range(rows)), pa.float32()),
    })


def oddities(rows):
    """Nulls, nesting, runs, noise, and one value that is larger than a page."""
    dice = random.Random(3)
    return pa.table({
        "nothing": pa.nulls(rows, pa.int64()),
        "flag": pa.array(dice.choices([True, False, None], k=rows), pa.bool_()),
        "list": pa.array((dice.choice([None, [], [n, None, 7]]) for n in range(rows)), pa.list_(pa.int32())),
        "noise": pa.array((dice.randbytes(16) for _ in range(rows)), pa.binary(16)),
        "runs": pa.array((b"ab" * (1_500_000 if n == 5 else n % 40) for n in range(rows)), pa.binary()),
    })
