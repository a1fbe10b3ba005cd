"""Several services on one PostgreSQL database."""

import pytest

from processes import eventually, finished, run, serving
from repositories import serve_git
from samples import write_files
from segseek import Segseek
from segseek.indexing import writer


def symbols(client, query):
    reply = client.get("/search", params={"q": query})
    return [hit["symbol"] for hit in reply.json()["results"]] if reply.is_success else None


def test_replicas_follow_each_other_and_run_a_job_once(postgres, tmp_path, project):
    url = postgres.new_database()
    with (
        Segseek(data_dir=tmp_path / "a", database_url=url) as a,
        Segseek(data_dir=tmp_path / "b", database_url=url) as b,
    ):
        repo = a.index(project)
        for number in range(6):
            (a, b)[number % 2].put_file("shop", "turns.py", f"def turn_{number}(): pass".encode())
        b.delete_file("shop", "web/dates.js")
        eventually(lambda: a.searcher.index.generation == b.searcher.index.generation)
        first, second = (each.search("turn date", k=100, mode="semantic").results for each in (a, b))
        assert first == second
        assert first[0].symbol == "turn_5"
        # Every chunk that was ever written has an id of its own, so a second run of the job would show.
        assert a.searcher.store.state().last_chunk_id == repo.chunks + 6
        b.delete_repo("shop")
        eventually(lambda: a.stats().chunks == 0)


def test_a_replica_that_was_away_too_long_rebuilds(postgres, tmp_path, project, monkeypatch):
    url = postgres.new_database()
    monkeypatch.setattr(writer, "_GRACE_SECONDS", 0)
    with Segseek(data_dir=tmp_path / "a", database_url=url) as away:
        away.index(project)
        away.checkpoint()
    with Segseek(data_dir=tmp_path / "b", database_url=url) as busy:
        busy.delete_file("shop", "cmd/sort.go")
        busy.checkpoint()
    with Segseek(data_dir=tmp_path / "a", database_url=url) as back:
        assert {hit.path for hit in back.search("sort by price date").results} == {
            "net/retry.py",
            "store/Checksum.java",
            "web/dates.js",
        }


def test_a_dead_replicas_job_is_taken_over(postgres, tmp_path, project):
    url = postgres.new_database()
    with serve_git(tmp_path) as host:
        source = f"http://{host.address}/stalled"
        settings = {
            "SEGSEEK_DATABASE_URL": url,
            "SEGSEEK_GIT_SCHEMES": "http",
            "SEGSEEK_GIT_HOSTS": host.address,
        }
        with serving(tmp_path / "a", **settings) as first:
            first.put("/repos/slow", json={"source": source}).raise_for_status()
            eventually(lambda: host.requests)
            with Segseek(data_dir=tmp_path / "b", database_url=url) as second:
                # The stalled job is the first's, so the second passes it by.
                assert second.index(project).state == "ready"
                assert len(host.requests) == 1
                first.process.kill()
                eventually(lambda: len(host.requests) == 2)


def test_a_database_restart_gives_503s_and_then_recovery(postgres, tmp_path, project):
    with serving(tmp_path / "data", project, SEGSEEK_DATABASE_URL=postgres.new_database()) as client:
        postgres.stop()
        try:
            for reply in (
                client.get("/search?q=retry"),
                client.get("/readyz"),
                client.put("/repos/shop/files/a.py"),
            ):
                assert (reply.status_code, "is not available" in reply.json()["detail"]) == (503, True)
            assert "segseek_database_up 0.0" in client.get("/metrics").text
        finally:
            postgres.start()
        assert eventually(lambda: symbols(client, "retry with backoff"))[0] == "retry_with_backoff"
        write_files(project, {"late.py": "def written_later(): pass"})
        assert finished(client, client.post("/repos/shop/sync"))["state"] == "done"
        assert symbols(client, "written_later")[0] == "written_later"


@pytest.mark.parametrize("command", ["move", "restore"])
def test_one_command_takes_a_data_folder_to_postgres(postgres, tmp_path, project, command):
    def everything(service):
        hits = service.search("retry date price", k=100, mode="semantic").results
        return service.repos(), hits, service.get_file("shop", "pushed.py")

    data, url = tmp_path / "data", postgres.new_database()
    with Segseek(data_dir=data) as service:
        service.index(project)
        service.put_file("shop", "pushed.py", b"def pushed(): pass")
        service.put_snippets("notes", [{"id": "\0", "code": "retry\0later"}])
        before = everything(service)
    arguments = [url] if command == "move" else [data / "segseek.db", "--database-url", url]
    assert run(command, *arguments, "--data-dir", data).returncode == 0
    assert "already holds" in run(command, *arguments, "--data-dir", data).stderr
    for database_url in (url, None):
        with Segseek(data_dir=data, database_url=database_url) as service:
            assert everything(service) == before
