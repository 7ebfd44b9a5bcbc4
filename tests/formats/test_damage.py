"""Damaged and doubtful files from other writers are refused or noted."""

import pyarrow as pa
import pyarrow.parquet as pq
import pytest


def test_bad_checksum(graphtv, edges, labels):
    path = graphtv.folder / "edges.parquet"
    pq.write_table(edges, path, compression="none", write_page_checksum=True)
    data = bytearray(path.read_bytes())
    data[100] ^= 1
    path.write_bytes(data)
    assert "bad checksum" in graphtv.refuse("label", edges=path, labels=labels)


@pytest.mark.parametrize("codec", ["lz4", "snappy", "zstd", "gzip", "brotli"])
def test_damaged_compression(graphtv, edges, labels, codec):
    path = graphtv.folder / "edges.parquet"
    pq.write_table(edges, path, compression=codec, use_dictionary=False, write_statistics=False)
    data = bytearray(path.read_bytes())
    data[40:140] = b"\xff" * 100
    path.write_bytes(data)
    assert "damaged" in graphtv.refuse("label", edges=path, labels=labels)


def test_stream_cut_between_batches(graphtv, edges, labels):
    sink = pa.BufferOutputStream()
    writer = pa.ipc.new_stream(sink, edges.schema)
    writer.write_table(edges.slice(0, 300))
    cut = sink.tell()
    writer.write_table(edges.slice(300))
    writer.close()
    assert "truncated" in graphtv.refuse("label", edges="-", labels=labels, stdin=sink.getvalue().to_pybytes()[:cut])


def test_a_bad_row_is_found_in_its_part(graphtv, edges, labels):
    root = graphtv.folder / "edges"
    root.mkdir()
    pq.write_table(edges, root / "part-0.parquet")
    pq.write_table(pa.table({"src": [1, 2, None], "dst": [2, 3, 4], "weight": [1.0] * 3}), root / "part-1.parquet")
    assert 'part-1.parquet: column "src", row 3: the id is null' in graphtv.refuse("label", edges=root, labels=labels)


def test_nested_ids(graphtv, edges, labels):
    nested = edges.set_column(0, "src", pa.array([{"id": i} for i in range(len(edges))]))
    assert 'column "src": a nested type is not supported' in graphtv.refuse("label", edges=nested, labels=labels)


def test_empty_table(graphtv, edges, labels):
    assert "the table is empty" in graphtv.refuse("label", edges=edges.slice(0, 0), labels=labels)


def test_a_small_file_of_many_rows_is_refused_at_once(graphtv, labels):
    zeros = pa.chunked_array([pa.repeat(0, 100_000)] * 50)
    message = graphtv.refuse(
        "label", "--max-memory", "64MiB", edges=pa.table({"src": zeros, "dst": zeros}), labels=labels
    )
    assert "reading 5,000,000 rows would take about 153 MiB" in message


def test_guesses_reach_the_report(graphtv, edges, labels):
    graphtv.run("label", edges=edges.rename_columns(["From", "To", "WEIGHT"]), labels=labels)
    assert 'column "From" taken as "src", column "To" taken as "dst"' in graphtv.notes()
