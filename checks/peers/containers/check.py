"""Runs every check of the containers: check.py OUR_PROGRAM INPUT_FOLDER"""

import io
import select
import subprocess
import sys
import tempfile
from functools import partial
from pathlib import Path

import snappy
from kafka.codec import snappy_decode, snappy_encode

KIB, MIB = 1 << 10, 1 << 20
ALL_AT_ONCE = 1 << 30
# Anything slower is a hang.
SECONDS = 120


class Refused(Exception):
    """A program reported an error, rather than crashing or hanging."""


def ours(command, mode, data):
    done = subprocess.run([sys.argv[1], command, mode], input=data, capture_output=True, timeout=SECONDS)
    if done.returncode == 1:
        raise Refused(done.stderr.decode())
    assert done.returncode == 0, done.stderr.decode()
    return done.stdout


def java(request, data):
    exchange.write_bytes(data)
    print(request, file=jvm.stdin, flush=True)
    if not select.select([jvm.stdout], [], [], SECONDS)[0]:
        jvm.kill()
        sys.exit(f"Java hangs on: {request}")
    if (answer := jvm.stdout.readline().strip()) != "ok":
        raise Refused(answer)
    return exchange.read_bytes()


def java_writer(library, buffer_size, step=ALL_AT_ONCE):
    request = f"write {library} {buffer_size} {step}"
    return request, partial(java, request)


def python_snappy_hadoop(data):
    """In pieces, with an empty piece before each and at the end."""
    compress, source = snappy.HadoopStreamCompressor().add_chunk, io.BytesIO(data)
    pieces = iter(partial(source.read, 769), b"")
    return b"".join(compress(b"") + compress(piece) for piece in pieces) + compress(b"")


def our(command, *modes):
    return {f"our {mode}": partial(ours, command, mode) for mode in modes}


XERIAL_WRITERS = dict([
    java_writer("snappy-java", 1 * KIB),
    java_writer("snappy-java", 32 * KIB),
    java_writer("snappy-java", 32 * KIB, step=1000),
    java_writer("snappy-java", 4 * MIB),
    ("kafka-python", snappy_encode),
    ("kafka-python, 333 B blocks", partial(snappy_encode, xerial_blocksize=333)),
    ("kafka-python, 1 MiB blocks", partial(snappy_encode, xerial_blocksize=MIB)),
])
# One write that is larger than Hadoop's buffer makes a record of several blocks, then an empty one.
HADOOP_WRITERS = dict([
    java_writer("hadoop", 4 * KIB),
    java_writer("hadoop", 256 * KIB),
    java_writer("hadoop", 256 * KIB, step=1000),
    java_writer("hadoop", 256 * KIB, step=300_000),
    java_writer("hadoop", 4 * MIB),
    java_writer("snappy-java-hadoop", 32 * KIB),
])
# As librdkafka sends a batch.
BARE_WRITERS = {"kafka-python, one bare block": partial(snappy_encode, xerial_compatible=False)}

SNAPPY_JAVA = {"snappy-java": partial(java, "read snappy-java")}
KAFKA_PYTHON = {"kafka-python": snappy_decode}
HADOOP = {"hadoop": partial(java, "read hadoop")}


def our_writers(container):
    return our("write", container, *(f"{container}-{way}" for way in ("dense", "small", "ragged", "blocking", "codec")))


def our_readers(container):
    return our("read", container, f"{container}-blocking", f"{container}-codec", "detect")


def reads(read, stream, plain):
    assert read(stream) == plain, "the contents differ"


def refuses_a_cut(read, stream):
    try:
        read(stream)
    except Refused as error:
        assert "UnexpectedEof" in str(error), error
    else:
        raise AssertionError("a cut stream read as whole")


def hadoop_writes_records_of_several_blocks(text):
    stream = java(f"write hadoop {4 * KIB} {ALL_AT_ONCE}", text)
    assert int.from_bytes(stream[:4]) == len(text) > 4 * KIB and stream.endswith(bytes(4))


def pairings(writers, readers, inputs):
    for writer, write in writers.items():
        for name, plain in inputs.items():
            stream = write(plain)
            for reader, read in readers.items():
                yield f"{reader} reads {name} from {writer}", partial(reads, read, stream, plain)


def joined(writers, readers, text):
    """Every writer's stream, and its stream of nothing, end to end."""
    parts = [(write, plain) for write in writers.values() for plain in (text, b"")]
    stream = b"".join(write(plain) for write, plain in parts)
    whole = b"".join(plain for _, plain in parts)
    for reader, read in readers.items():
        yield f"{reader} reads the joined streams of {', '.join(writers)}", partial(reads, read, stream, whole)


def cuts(writers, readers, text):
    """Cuts inside the last length or block, and inside an earlier one."""
    for writer, write in writers.items():
        stream = write(text)
        for end in len(stream) - 1, len(stream) - 5, 19:
            for reader, read in readers.items():
                yield f"{reader} refuses {end} bytes from {writer}", partial(refuses_a_cut, read, stream[:end])


def checks(inputs):
    text = inputs["text"][:500_000]
    yield "hadoop writes records of several blocks", partial(hadoop_writes_records_of_several_blocks, text)
    kafka_reader, kafka_writer = our("read", "kafka"), our("write", "kafka")
    for theirs, readers, writers, their_reader in (
        (XERIAL_WRITERS, our_readers("xerial") | kafka_reader, our_writers("xerial") | kafka_writer, SNAPPY_JAVA),
        (HADOOP_WRITERS, our_readers("hadoop"), our_writers("hadoop"), HADOOP),
    ):
        yield from pairings(theirs, readers, inputs)
        yield from joined(theirs, readers, text)
        yield from cuts(theirs, readers, text)
        yield from pairings(writers, their_reader, inputs)
        yield from joined(writers, their_reader, text)
    yield from pairings({"python-snappy": python_snappy_hadoop}, our_readers("hadoop"), inputs)
    yield from pairings(BARE_WRITERS, kafka_reader, inputs)
    # kafka-python does not take a header alone for a stream, even its own.
    not_empty = {name: plain for name, plain in inputs.items() if plain}
    yield from pairings(our_writers("xerial") | kafka_writer, KAFKA_PYTHON, not_empty)


def main():
    inputs = {path.name: path.read_bytes() for path in sorted(Path(sys.argv[2]).iterdir())}
    del inputs["long-text"]
    # Around the most that a block holds for Hadoop's default buffer.
    inputs |= {f"text-{size}": inputs["text"][:size] for size in (218_421, 218_422, 218_423)}
    inputs["long-noise"] = inputs["noise"] * 3
    passed = failed = 0
    for name, check in checks(inputs):
        try:
            check()
            passed += 1
        except Exception as error:
            failed += 1
            print(f"FAILED: {name}: {error!r:.300}")
    print(f"{passed} passed, {failed} failed")
    return failed > 0


with tempfile.TemporaryDirectory() as folder:
    exchange = Path(folder, "exchange")
    command = ["java", "-XX:TieredStopAtLevel=1", "-XX:+UseSerialGC", "-Dslf4j.internal.verbosity=ERROR", "Containers", exchange]
    with subprocess.Popen(command, stdin=subprocess.PIPE, stdout=subprocess.PIPE, text=True) as jvm:
        sys.exit(main())
