"""A Python library writes a file, PROGRAM decodes and encodes it, and the library reads that: check.py PROGRAM"""

import io
import subprocess
import sys
from functools import partial
from unittest.mock import patch

import fastavro
import pyarrow as pa
import pyarrow.parquet as pq
from kafka.codec import snappy_encode
from kafka.record import MemoryRecords, MemoryRecordsBuilder

import avro_files
import tables

# pyarrow's options for each layout that the program knows by the same name.
LAYOUTS = {
    "default": {},
    "plain": {"use_dictionary": False},
    "small-pages": {"data_page_size": 1000, "write_batch_size": 10, "row_group_size": 7000},
    "version-2": {"data_page_version": "2.0"},
}
KAFKA_SNAPPY = 2


def run(file, *arguments):
    return subprocess.run([sys.argv[1], *arguments], input=file, capture_output=True, timeout=120)


def copy(file, *arguments):
    copied = run(file, *arguments)
    assert copied.returncode == 0, copied.stderr.decode()
    return copied.stdout


def parquet_file(table, **options):
    sink = pa.BufferOutputStream()
    pq.write_table(table, sink, compression="snappy", **options)
    return sink.getvalue().to_pybytes()


def columns(file):
    metadata = file.metadata
    groups = map(metadata.row_group, range(metadata.num_row_groups))
    return [group.column(n) for group in groups for n in range(metadata.num_columns)]


def parquet_survives(table, layout):
    file = pq.ParquetFile(pa.BufferReader(copy(parquet_file(table, **LAYOUTS[layout]), "parquet", layout)))
    assert file.metadata.created_by.startswith("parquet-rs")
    assert {column.compression for column in columns(file)} == {"SNAPPY"}
    assert file.read().equals(table), "the tables differ"


def avro_survives(table, block_size):
    file = fastavro.reader(io.BytesIO(copy(avro_files.written(table, sync_interval=block_size), "avro")))
    assert file.codec == "snappy"
    assert list(file) == avro_files.rows(table), "the records differ"


def kafka_batch(values, xerial=True):
    """Java's clients put the blocks in xerial's container, and librdkafka sends one bare block."""
    builder = MemoryRecordsBuilder(magic=2, compression_type=KAFKA_SNAPPY, batch_size=1 << 30)
    for value in values:
        builder.append(timestamp=1, key=None, value=value)
    with patch("kafka.record.default_records.snappy_encode", partial(snappy_encode, xerial_compatible=xerial)):
        builder.close()
    batch = bytes(builder.buffer())
    assert MemoryRecords(batch).next_batch().compression_type == KAFKA_SNAPPY
    assert (b"\x82SNAPPY\0" in batch) == xerial
    return batch


def kafka_survives(values, xerial):
    batches, copied = MemoryRecords(copy(kafka_batch(values, xerial), "kafka")), []
    while batch := batches.next_batch():
        assert batch.compression_type == KAFKA_SNAPPY and batch.validate_crc()
        copied += [record.value for record in batch]
    assert copied == values, "the records differ"


def damage_gets_snaps_error(file, *arguments):
    middle = len(file) // 2
    error = run(file[:middle] + b"\xff" * 200 + file[middle + 200 :], *arguments).stderr.decode()
    assert "Offset { offset: " in error or "a copy has offset" in error, error


details = tables.events(1000).select(["detail"])
checks = {
    "a damaged Parquet page": (damage_gets_snaps_error, parquet_file(details, use_dictionary=False), "parquet", "default"),
    "a damaged Avro block": (damage_gets_snaps_error, avro_files.written(details, sync_interval=1 << 20), "avro"),
}
for make in tables.events, tables.readings, tables.oddities:
    for rows in 0, 1, 30_000:
        table, name = make(rows), f"{rows} rows of {make.__name__}"
        for layout in LAYOUTS:
            checks[f"{name} in Parquet, {layout}"] = (parquet_survives, table, layout)
        for size in 64, 16_000:
            checks[f"{name} in Avro, blocks of {size} B"] = (avro_survives, table, size)
messages = {
    "a short message": [b"ab" * 100],
    "many messages": [detail.encode() for detail in details["detail"].to_pylist()],
    "long and empty messages": tables.oddities(50)["runs"].to_pylist(),
}
for name, values in messages.items():
    for xerial in True, False:
        checks[f"{name} in Kafka, {xerial=}"] = (kafka_survives, values, xerial)

failed = 0
for name, (check, *arguments) in checks.items():
    try:
        check(*arguments)
    except Exception as error:
        failed += 1
        print(f"FAILED: {name}: {error!r}")
print(f"{len(checks) - failed} passed, {failed} failed")
sys.exit(failed > 0)
