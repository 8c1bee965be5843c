"""Writes the plain inputs, the same on every run: inputs.py GO_SOURCE_FOLDER OUTPUT_FOLDER"""

import random
import sys
from pathlib import Path

sources, output = map(Path, sys.argv[1:])
text = bytearray()
for path in sorted(sources.rglob("*.go")):
    if len(text) < 16_000_000 and path.is_file():
        text += path.read_bytes()
assert len(text) >= 16_000_000, f"too little text in {sources}"

dice = random.Random(1)
inputs = {
    "empty": b"",
    "one-byte": b"x",
    "noise": dice.randbytes(200_000),
    "runs": b"".join(bytes([n]) * dice.randrange(2 ** (n % 19)) for n in range(76)),
    "text": text[:4_000_000],
    "long-text": text,
}
for size in (32_767, 32_768, 32_769, 65_535, 65_536, 65_537):
    inputs[f"text-{size}"] = text[:size]
# The end repeats the start, for copies from as far back as a chunk allows.
inputs["far-copy"] = text[:1000] + bytes(63_536) + text[:1000]

for name, content in inputs.items():
    (output / name).write_bytes(content)
