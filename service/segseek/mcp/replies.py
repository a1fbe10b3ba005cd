"""Hits as text that fits an agent's context."""

import re
from collections.abc import Mapping

from segseek.search.requests import Hit, SearchResponse
from segseek.text import one_line

MAX_REPLY_CHARACTERS = 16_000
_MAX_HEADING = 600
_RESERVED = 300


def reply(response: SearchResponse, folders: Mapping[str, str]) -> str:
    """`folders` says where repositories lie on the agent's machine. What a short hit leaves, the next may use."""
    parts, left = [], MAX_REPLY_CHARACTERS - _RESERVED
    for number, hit in enumerate(response.results):
        part = _describe(hit, folders.get(hit.repo), left // (len(response.results) - number))
        parts.append(part)
        left -= len(part) + 2
    if response.partial:
        parts.append("A part of the index was away, so these hits may be incomplete.")
    return "\n\n".join(parts) or "No hits."


def _describe(hit: Hit, folder: str | None, room: int) -> str:
    place = f"{folder}/{hit.path}" if folder else hit.path
    heading = one_line(f"{place}:{hit.start_line}-{hit.end_line} {hit.symbol} (repo {hit.repo})")[
        :_MAX_HEADING
    ]
    # A fence that the code cannot close.
    fence = "`" * max(3, 1 + max(map(len, re.findall("`+", hit.code)), default=0))
    cut = "\n[cut: read the file for the rest]"
    fitting = room - len(heading) - 2 * len(fence) - len(cut) - 5
    if fitting <= 0:
        return heading
    code = hit.code if len(hit.code) <= fitting else hit.code[:fitting].rsplit("\n", 1)[0]
    return f"{heading}\n{fence}\n{code}\n{fence}{cut if code != hit.code else ''}"
