"""Turns pyarrow's tables into Avro files, with fastavro."""

import io

import fastavro
import pyarrow as pa


def rows(table):
    """The table's rows, with timestamps as plain numbers."""
    fields = [field.with_type(pa.int64()) if pa.types.is_timestamp(field.type) else field for field in table.schema]
    return table.cast(pa.schema(fields)).to_pylist()


def written(table, **options):
    fields = [{"name": field.name, "type": ["null", avro_type(field.type)]} for field in table.schema]
    file = io.BytesIO()
    fastavro.writer(file, {"type": "record", "name": "Row", "fields": fields}, rows(table), "snappy", **options)
    return file.getvalue()


def avro_type(kind):
    if pa.types.is_list(kind):
        return {"type": "array", "items": ["null", avro_type(kind.value_type)]}
    if pa.types.is_integer(kind) or pa.types.is_timestamp(kind):
        return "long"
    if pa.types.is_binary(kind) or pa.types.is_fixed_size_binary(kind):
        return "bytes"
    return {pa.bool_(): "boolean", pa.float32(): "float", pa.float64(): "double", pa.string(): "string"}[kind]
