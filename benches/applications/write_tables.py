"""Has pyarrow and fastavro write the benchmark's tables into the current folder, with their defaults."""

import re
import subprocess
from pathlib import Path

import pyarrow as pa
import pyarrow.parquet as pq

import avro_files
import tables


def packages():
    """Debian's package index, a row for each package."""
    index = subprocess.check_output(["apt-cache", "dumpavail"], text=True)
    rows = [dict(re.findall(r"^([\w-]+): (.*)", entry, re.M)) for entry in re.split(r"\n\n+", index.strip())]
    # Other repositories on the machine may leave fields out.
    rows = [row for row in rows if "Size" in row]
    assert len(rows) > 50_000, "the package index is short: run apt-get update"
    texts = "Package Version Section Maintainer Depends Description Homepage Filename SHA256".split()
    columns = {name: [row.get(name) for row in rows] for name in texts}
    return pa.table(columns | {"Size": [int(row["Size"]) for row in rows]})


for name, table in ("packages", packages()), ("events", tables.events(300_000)), ("readings", tables.readings(1_000_000)):
    pq.write_table(table, f"{name}.parquet", compression="snappy")
    # Avro takes far longer over each row.
    Path(f"{name}.avro").write_bytes(avro_files.written(table.slice(0, 50_000)))
