import sys
import threading
from concurrent.futures import ThreadPoolExecutor

import numpy as np

from engine.cases import assert_same, clustered_outputs
from engine.new_process import run_in_new_process
from segseek import _engine


def test_searches_during_writes_see_only_whole_writes():
    rng = np.random.default_rng(0)
    queries = clustered_outputs(rng, 2, 256)
    writes = []
    for batch in range(60):
        codes, _ = _engine.hash_codes(clustered_outputs(rng, 50, 256))
        writes += [("add", codes), ("remove", rng.integers(50 * batch + 50, size=20, dtype=np.int32))]

    def answer(tables):
        return tables.search(queries, 3000)[0].tobytes()

    rehearsal = _engine.SegmentTables()
    step_of = {answer(rehearsal): 0}
    for step, (method, argument) in enumerate(writes, 1):
        getattr(rehearsal, method)(argument)
        step_of[answer(rehearsal)] = step

    tables, searched, done = _engine.SegmentTables(), threading.Event(), threading.Event()

    def read():
        steps = []
        while not done.is_set():
            searched.set()
            steps += [step_of[answer(tables)], step_of[answer(tables.copy())]]
        return steps

    with ThreadPoolExecutor(3) as threads:
        readers = [threads.submit(read) for _ in range(3)]
        try:
            for method, argument in writes:
                searched.clear()
                assert searched.wait(10)
                getattr(tables, method)(argument)
        finally:
            done.set()
            seen = [reader.result() for reader in readers]
    assert all(steps == sorted(steps) for steps in seen)
    assert answer(tables) == answer(rehearsal)


def test_concurrent_writers_lose_nothing():
    tables = _engine.SegmentTables()
    codes = np.zeros((7, 32), np.uint8)
    with ThreadPoolExecutor(4) as threads:
        list(threads.map(tables.add, [codes] * 200))
        list(threads.map(tables.remove, np.arange(1200, dtype=np.int32).reshape(-1, 4)))
    rows, _ = tables.search(np.zeros((1, 256), np.float32), 201)
    assert rows[0].tolist() == [*range(1200, 1400), -1]


def test_a_search_waits_neither_for_a_writer_nor_for_its_gil():
    rng = np.random.default_rng(0)
    tables = _engine.SegmentTables()
    query = clustered_outputs(rng, 1, 256)
    tables.add(_engine.hash_codes(query)[0])
    writer = threading.Thread(
        target=tables.add, args=[rng.integers(256, size=(1_000_000, 32), dtype=np.uint8)]
    )

    # With no forced switches, `start` returns only once the writer has given up the GIL inside `add`.
    interval = sys.getswitchinterval()
    sys.setswitchinterval(60)
    try:
        writer.start()
        found = tables.search(query, 2)
    finally:
        sys.setswitchinterval(interval)
        writer.join()
    assert_same(found, np.int32([[[0, -1]], [[0, -1]]]))
    assert len(tables) == 1_000_001


def test_python_exits_cleanly_while_a_daemon_thread_searches():
    process = run_in_new_process("""
import threading, time, numpy as np

def search(tables, outputs):
    while True:
        tables.search(outputs, 10)

arguments = _engine.SegmentTables(), np.zeros((1, 256), np.float32)
threading.Thread(target=search, args=arguments, daemon=True).start()
time.sleep(0.05)
""")
    assert (process.returncode, process.stderr) == (0, "")
