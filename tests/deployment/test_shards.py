import json
import subprocess
import sys
import sysconfig
from pathlib import Path

import pytest

from processes import serving
from segseek import Segseek

QUERIES = ["parse an address header", "decode base64", "Message.get_payload", "fold a long line", "charset"]


def test_shards_give_the_hits_of_one_index_and_their_number_can_change(tmp_path):
    def top(search):
        return [search(query, mode) for query in QUERIES for mode in ("hybrid", "semantic")]

    with Segseek(data_dir=tmp_path) as single:
        chunks = single.index(Path(sysconfig.get_path("stdlib"), "email")).chunks
        expected = top(lambda query, mode: [hit.id for hit in single.search(query, k=3, mode=mode).results])
    with serving(tmp_path, "--shards", 3) as client:

        def search(query, mode):
            return [
                hit["id"]
                for hit in client.post("/search", json={"query": query, "k": 3, "mode": mode}).json()[
                    "results"
                ]
            ]

        assert top(search) == expected
        assert client.get("/search?q=a&path=" + "{a,b}" * 20).status_code == 422
        client.put("/repos/email/files/new.py", content="def written_to_a_shard(): pass").raise_for_status()
        stats = client.get("/stats").json()
        assert (stats["chunks"], stats["shards"]) == (chunks + 1, {"total": 3, "answering": 3})
    with Segseek(data_dir=tmp_path) as single:
        assert single.search("written_to_a_shard").results[0].path == "new.py"


@pytest.mark.skipif(sys.platform != "linux", reason="needs /proc")
@pytest.mark.usefixtures("postgres")
def test_the_cluster_drill_in_small(tmp_path):
    command = [sys.executable, "-m", "benchmarks.cluster", tmp_path, "--size", "1000"]
    done = subprocess.run(command, cwd=Path(__file__).parents[2], capture_output=True, text=True)
    assert done.returncode == 0, done.stdout + done.stderr
    figures = json.loads(done.stdout.splitlines()[-1])
    assert (figures["nodes_killed"], figures["lost_writes"], figures["failed_requests"]) == (1, 0, 0)
