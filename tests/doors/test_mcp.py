import asyncio
import os
import sys

import httpx2
from hypothesis import given
from hypothesis import strategies as st
from mcp import Client, StdioServerParameters
from mcp.client.streamable_http import streamable_http_client

from processes import run
from samples import write_files
from segseek.mcp.replies import MAX_REPLY_CHARACTERS, reply
from segseek.search.requests import Hit, SearchResponse


async def ask(client, tool, **arguments):
    result = await client.call_tool(tool, arguments)
    return result.is_error, result.content[0].text


def test_over_stdio_it_follows_edits_and_shares_its_data_folder(tmp_path, project):
    data = ["--data-dir", str(tmp_path / "d")]
    command = StdioServerParameters(
        command=sys.executable, args=["-m", "segseek", "mcp", str(project), *data], env=dict(os.environ)
    )

    async def converse():
        async with Client(command) as client:
            assert [tool.name for tool in (await client.list_tools()).tools] == ["search", "find_similar"]
            _, text = await ask(client, "search", query="retry with backoff", k=1)
            assert text.startswith(
                f"{project}/net/retry.py:6-13 retry_with_backoff (repo shop)\n```\ndef retry"
            )
            write_files(
                project,
                {"again.py": "def retry_again(call, attempts):\n    time.sleep(attempts)\n    call()\n"},
            )
            for path in (f"{project}/net/retry.py", "net/retry.py"):
                assert "retry_again" in (await ask(client, "find_similar", path=path, line=8, k=2))[1]
            assert run("repos", *data).stdout.startswith("shop")
            is_error, text = await ask(client, "search", query="a", repos=["nope"])
            assert (is_error, "no repository named 'nope'" in text) == (True, True)

    asyncio.run(converse())


def test_over_http_it_obeys_the_keys(server):
    async def converse(key, mode):
        async with (
            httpx2.AsyncClient(headers={"Authorization": f"Bearer {key}"}, trust_env=False) as http,
            Client(streamable_http_client(f"{server.url}/mcp", http_client=http), mode=mode) as client,
        ):
            return (await ask(client, "search", query="open the vault", k=500))[1]

    assert server.post("/mcp", json={}).status_code == 401
    for mode in ("auto", "legacy"):
        assert "open_vault" in asyncio.run(converse("admin-key", mode))
        limited = asyncio.run(converse("shop-key", mode))
        assert ("(repo shop)" in limited, "vault" in limited) == (True, False)


@given(
    st.lists(
        st.tuples(st.sampled_from(["x", "`", "line\n"]), st.integers(1, 30_000), st.integers(1, 4000)),
        max_size=20,
    )
)
def test_a_reply_is_capped_and_names_every_hit(shapes):
    common = {"id": "", "repo": "r", "language": "", "symbol": "", "start_line": 1, "end_line": 2, "score": 0}
    hits = [
        Hit(path=f"<{n}>" + "p" * long, code=text * times, **common)
        for n, (text, times, long) in enumerate(shapes)
    ]
    text = reply(SearchResponse(results=hits, recall="exact", candidates=0, partial=True, timings_ms={}), {})
    assert len(text) <= MAX_REPLY_CHARACTERS
    assert all(f"<{n}>" in text for n in range(len(hits)))
