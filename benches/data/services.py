"""Writes eight kinds of data that services send; `benches/data/gather` runs it.

    services.py UNPACKED_FOLDER MIXED_FOLDER OUTPUT_FOLDER

The text, the paths and the package records are real, from Debian's packages. The times, addresses
and numbers around them are drawn from a seeded generator.
"""

import gzip
import io
import json
import random
import sys
import tarfile
from datetime import datetime, timedelta
from itertools import cycle
from pathlib import Path

LEN = 2 << 20
AGENTS = [
    "Mozilla/5.0 (X11; Linux x86_64; rv:109.0) Gecko/20100101 Firefox/115.0",
    "Mozilla/5.0 (Windows NT 10.0; Win64; x64) AppleWebKit/537.36 (KHTML, like Gecko) Chrome/120.0",
    "curl/7.88.1",
    "Go-http-client/1.1",
]

unpacked, mixed, output = map(Path, sys.argv[1:])
go = unpacked / "usr/share/go-1.19/src"
rng = random.Random(1)
paths = sorted(f"/{path.relative_to(unpacked)}" for path in (unpacked / "usr").rglob("*"))
clients = [".".join(str(rng.randrange(256)) for _ in range(4)) for _ in range(400)]
manual = (mixed / "manual.txt").read_text(errors="ignore").splitlines()
sentences = [" ".join(line.split()) for line in manual if len(line.split()) > 6]


def times():
    at = datetime(2024, 1, 1)
    while True:
        at += timedelta(seconds=rng.expovariate(5))
        yield at


def json_line(**fields):
    return json.dumps(fields, separators=(",", ":"), default=datetime.isoformat).encode() + b"\n"


def message(at, text):
    level = rng.choice(["info"] * 5 + ["warn", "debug"])
    return json_line(time=at, level=level, user=rng.randrange(5000), message=text)


def request(at):
    return json_line(
        time=at,
        trace_id=f"{rng.getrandbits(128):032x}",
        path=rng.choice(paths),
        status=rng.choice([200] * 8 + [404, 500]),
        latency_ms=round(rng.expovariate(0.02), 2),
        client=rng.choice(clients),
    )


def access(at):
    start = f"{rng.choice(clients)} - - [{at:%d/%b/%Y:%H:%M:%S} +0000]"
    status, size = rng.choice([200] * 8 + [304, 404]), rng.randrange(100_000)
    return f'{start} "GET {rng.choice(paths)} HTTP/1.1" {status} {size} "-" "{rng.choice(AGENTS)}"\n'.encode()


def event(at, text):
    place = f"{rng.choice(paths)}:{rng.randrange(900)}"
    return f"{at:%b %d %H:%M:%S} worker[{rng.randrange(4100, 4108)}]: {place}: {text}\n".encode()


def package(paragraph):
    return json_line(**dict(line.split(": ", 1) for line in paragraph.splitlines() if ": " in line))


def tar(*folders):
    file = io.BytesIO()
    with tarfile.open(fileobj=file, mode="w") as archive:
        for folder in folders:
            archive.add(go / folder, folder)
    return [file.getvalue()]


index = (mixed / "package-index").read_text(errors="ignore").split("\n\n")
files = {
    "access.log": map(access, times()),
    "events.log": map(event, times(), cycle(sentences)),
    "messages.jsonl": map(message, times(), cycle(sentences)),
    "packages.jsonl": map(package, index),
    "requests.jsonl": map(request, times()),
    "tree.json": [gzip.decompress((go / "encoding/json/testdata/code.json.gz").read_bytes())],
    "source.tar": tar("cmd/internal/test2json", "encoding", "text"),
    "test-data.tar": tar("archive", "image"),
}
for name, pieces in files.items():
    data = bytearray()
    for piece in pieces:
        data += piece
        if len(data) >= LEN:
            break
    (output / name).write_bytes(data[:LEN])
