import json
import random
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import pytest

from processes import finished, serving
from samples import PROJECT, write_files, write_project
from segseek.api.app import create_app


@pytest.fixture(scope="module")
def client(tmp_path_factory, new_database):
    root = tmp_path_factory.mktemp("http")
    arguments = (write_project(root / "shop"), "--root", root.parent)
    with serving(root / "data", *arguments, SEGSEEK_DATABASE_URL=new_database() or "") as client:
        yield client


def search(client, query, **body):
    reply = client.post("/search", json={"query": query, "repos": ["shop"], **body})
    assert reply.status_code == 200, reply.text
    return reply.json()


def test_a_hit_has_its_place_and_code(client):
    hit = client.get("/search?q=retry+with+backoff").json()["results"][0]
    assert hit | {"id": "", "score": 0} == {
        "id": "",
        "score": 0,
        "repo": "shop",
        "path": "net/retry.py",
        "language": "python",
        "symbol": "retry_with_backoff",
        "start_line": 6,
        "end_line": 13,
        "code": "\n".join(PROJECT["net/retry.py"].split("\n")[5:13]),
    }


@pytest.mark.parametrize("mode", ["hybrid", "semantic", "lexical"])
@pytest.mark.parametrize("recall", ["auto", "tables", "hamming", "exact"])
def test_every_mode_and_recall_path_finds_and_filters(client, mode, recall):
    body = search(client, "order products by price", mode=mode, recall=recall)
    assert body["results"][0]["symbol"] == "SortByPrice"
    assert body["recall"] == ("lexical" if mode == "lexical" else "exact" if recall == "auto" else recall)
    assert body["timings_ms"]["total"] > 0
    scores = [hit["score"] for hit in body["results"]]
    assert scores == sorted(scores, reverse=True)
    for narrowing in ({"languages": ["JS"]}, {"paths": ["web/**"]}):
        hits = search(client, "format a date or price", mode=mode, recall=recall, **narrowing)["results"]
        assert [hit["path"] for hit in hits] == ["web/dates.js"]


@pytest.mark.parametrize(
    ("glob", "paths"),
    [
        ("*.py", {"net/retry.py"}),
        ("net", {"net/retry.py"}),
        ("./net/", {"net/retry.py"}),
        ("**/*.{go,js}", {"cmd/sort.go", "web/dates.js"}),
        ("/retry.py", set()),
    ],
)
def test_path_globs(client, glob, paths):
    assert {hit["path"] for hit in search(client, "anything", paths=[glob])["results"]} == paths


def test_get_and_post_agree(client):
    by_get = client.get(
        "/search", params={"q": "hash a file", "k": 2, "language": ["java", "go"], "repo": "shop"}
    )
    assert by_get.json()["results"] == search(client, "hash a file", k=2, languages=["java", "go"])["results"]


@pytest.mark.parametrize(
    "query", ['body:"x" AND (', "'; DROP TABLE chunks; --", "?!", "\0", "é" * 5000, "a " * 4000]
)
def test_any_text_is_a_query(client, query):
    assert len(search(client, query, k=3)["results"]) <= 3


@pytest.mark.parametrize(
    ("method", "url", "content", "status", "field"),
    [
        ("POST", "/search", '{"query": " "}', 422, "query"),
        ("POST", "/search", '{"query": "\\ud800"}', 422, "query"),
        ("POST", "/search", '{"query": "a", "k": 0}', 422, "k"),
        ("POST", "/search", '{"query": "a", "k": 101}', 422, "k"),
        ("POST", "/search", '{"query": "a", "k": true}', 422, "k"),
        ("POST", "/search", '{"query": "a", "mode": "fast"}', 422, "mode"),
        ("POST", "/search", '{"query": "a", "repo": "shop"}', 422, "repo"),
        ("POST", "/search", '{"query": "a", "repos": ["nope"]}', 404, "repos"),
        ("POST", "/search", '{"query": ', 422, "body"),
        ("GET", "/search", None, 422, "q"),
        ("GET", "/search?q=a&k=x", None, 422, "k"),
        ("GET", "/search?q=a&repo=nope", None, 404, "repo"),
        ("PUT", "/repos/x", '{"source": "/no/such/folder"}', 403, "source"),
        ("PUT", "/repos/x", '{"source": "ftp://host/x"}', 422, "source"),
        ("GET", "/repos/a%00b", None, 404, "name"),
        ("PUT", "/repos/shop/files/a/%2E%2E/b.py", "x = 1", 422, "path"),
        ("GET", "/repos/shop/files/nope.py", None, 404, "path"),
        ("POST", "/similar", '{"repo": "shop"}', 422, "code"),
        ("POST", "/similar", '{"repo": "shop", "path": "net/retry.py", "line": 999}', 404, "line"),
        ("POST", "/repos/nope/sync", None, 404, "name"),
        ("DELETE", "/repos/nope", None, 404, "name"),
        ("POST", "/repos/x/snippets", '{"snippets": [{"id": "a"}]}', 422, "snippets.0.code"),
        ("POST", "/repos/a%0Ab/snippets", '{"snippets": []}', 422, "name"),
        ("DELETE", "/repos/shop/snippets/nope", None, 404, "id"),
        ("GET", "/jobs/nope", None, 404, "id"),
    ],
)
def test_bad_input_gets_a_problem_that_names_the_field(client, method, url, content, status, field):
    reply = client.request(method, url, content=content, headers={"content-type": "application/json"})
    assert (reply.status_code, reply.headers["content-type"]) == (status, "application/problem+json")
    assert reply.json()["status"] == status
    assert reply.json()["errors"][0]["field"] == field


def test_unknown_routes_are_problems_too(client):
    assert client.get("/nope").json()["status"] == 404
    assert client.delete("/search").json()["status"] == 405


def test_snippets_are_upserted_and_deleted(client):
    def put(code):
        snippets = [
            {"id": "a/1", "code": code, "language": "Python"},
            {"id": "b", "code": "SELECT name FROM users"},
        ]
        assert client.post("/repos/notes/snippets", json={"snippets": snippets}).json() == {"stored": 2}

    put("def reverse(text):\n    return text[::-1]")
    put("def shuffle(cards):\n    random.shuffle(cards)")
    hits = search(client, "shuffle a deck", repos=["notes"])["results"]
    assert [(hit["id"], hit["symbol"], hit["language"]) for hit in hits] == [
        ("a/1", "shuffle", "python"),
        ("b", "", "text"),
    ]
    assert client.post("/repos/notes/sync").status_code == 409
    assert client.delete("/repos/notes/snippets/a/1").status_code == 204
    assert [hit["id"] for hit in search(client, "shuffle a deck", repos=["notes"])["results"]] == ["b"]


def test_a_repository_from_put_to_delete(client, tmp_path):
    write_files(tmp_path, {"a.py": "def unzip(archive):\n    pass\n", "b.bin": b"\0\1\2"})
    job = finished(client, client.put("/repos/tools", json={"source": str(tmp_path)}))
    assert (job["state"], job["files_done"], job["chunks_added"]) == ("done", 2, 1)
    [before] = search(client, "unzip", repos=["tools"])["results"]

    write_files(tmp_path, {"a.py": "\n\ndef unzip(archive):\n    pass\n"})
    finished(client, client.post("/repos/tools/sync"))
    [after] = search(client, "unzip", repos=["tools"])["results"]
    assert (after["id"], after["start_line"]) == (before["id"], 3)
    repo = client.get("/repos/tools").json()
    assert (repo["files"], repo["chunks"], repo["skipped"], repo["state"]) == (1, 1, 1, "ready")
    assert client.get("/repos/tools/skipped").json()["items"] == [{"path": "b.bin", "reason": "binary"}]

    assert client.delete("/repos/tools").status_code == 204
    assert "tools" not in [repo["name"] for repo in client.get("/repos").json()["items"]]
    assert "tools" not in [hit["repo"] for hit in client.get("/search?q=unzip").json()["results"]]


def test_a_search_sees_one_version_of_a_snippet_that_is_being_rewritten(client):
    def put(number):
        snippet = {"id": "only", "code": f"def compress_{number}(data): ..."}
        client.post("/repos/busy/snippets", json={"snippets": [snippet]}).raise_for_status()

    put(0)
    with ThreadPoolExecutor(1) as pool:
        writes = pool.submit(lambda: [put(number) for number in range(25)])
        while not writes.done():
            assert [hit["id"] for hit in search(client, "compress", repos=["busy"])["results"]] == ["only"]
        writes.result()


def test_the_short_way_to_search_answers_as_the_route_does(client):
    body = json.dumps({"query": "hash a file", "k": 3})
    direct, routed = (
        client.post("/search", content=body, headers={"content-type": kind}).json() | {"timings_ms": None}
        for kind in ("application/json", "application/json; charset=utf-8")
    )
    assert direct == routed
    assert len(direct["results"]) == 3


def test_similar_code_by_text_and_by_place(client):
    code = "def again(call):\n    for attempt in range(3):\n        time.sleep(attempt)\n        call()"
    by_text = client.post("/similar", json={"code": code, "language": "python", "repos": ["shop"]}).json()
    assert by_text["results"][0]["symbol"] == "retry_with_backoff"
    by_place = client.post("/similar", json={"repo": "shop", "path": "net/retry.py", "line": 9}).json()
    assert by_place["results"]
    assert "retry_with_backoff" not in [hit["symbol"] for hit in by_place["results"]]


def test_any_text_is_stored_as_it_came(client):
    snippet = {
        "id": "nul\0 \uffff0 \\ \t",
        "code": "zebra = '\0 \uffff \uffff1 \\N %s'",
        "path": "é" * 2000 + "\0",
    }
    client.post("/repos/odd/snippets", json={"snippets": [snippet]}).raise_for_status()
    [hit] = search(client, "zebra", repos=["odd"], paths=["é*"])["results"]
    assert {name: hit[name] for name in snippet} == snippet
    path = "/".join(random.Random(0).randbytes(100).hex() for _ in range(19)) + ".py"
    assert client.put(f"/repos/odd/files/{path}", content="x = 1").json()["chunks"] == 1


def test_status(client):
    assert client.get("/healthz").json() == {"status": "ok"}
    stats = client.get("/stats").json()
    assert stats["chunks"] == sum(repo["chunks"] for repo in client.get("/repos").json()["items"])
    assert stats["model"] == "builtin"
    assert stats["simd"] in ("avx512", "avx2", "portable")


def test_what_was_acknowledged_survives_a_kill(tmp_path, project):
    with serving(tmp_path / "data", project) as client:
        client.post("/repos/notes/snippets", json={"snippets": [{"id": "n", "code": "retry later"}]})
        before = client.get("/search?q=retry").json()["results"]
        client.process.kill()
    with serving(tmp_path / "data") as client:
        assert client.get("/search?q=retry").json()["results"] == before
        client.process.terminate()
        assert client.process.wait(30) == 0


def test_openapi_json_is_current():
    stored = json.loads((Path(__file__).parents[2] / "openapi.json").read_text())
    assert stored == create_app(None).openapi(), "run `make openapi`"
