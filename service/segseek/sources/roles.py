"""What part a file plays in its project, as far as its path and first lines tell."""

import re
from enum import StrEnum

from segseek.sources.languages import NOT_CODE


class Role(StrEnum):
    IMPLEMENTATION = "implementation"
    TEST = "test"
    EXAMPLE = "example"
    VENDORED = "vendored"
    GENERATED = "generated"
    TEXT = "text"


def _folders(names: str) -> str:
    return rf"(?:^|/)(?i:{names})/"


_BY_PATH = (
    (Role.VENDORED, re.compile(_folders(r"_?vendor(?:ed)?|third[-_]?party|3rdparty|node_modules|deps"))),
    (
        Role.TEST,
        re.compile(
            _folders(r"tests?|__tests__|specs?|testdata|testsuite|\w+[_.]tests?|fixtures|__mocks__|e2e")
            + r"|(?:^|/)(?:test[_-][^/]*|conftest\.py|tests?\.\w+)$"
            + r"|(?:[_.-](?:tests?|spec|unittest)|[a-z0-9](?:Tests?|Spec))\.\w+$"
        ),
    ),
    (
        Role.EXAMPLE,
        # `com/example/` is the usual home of a Java project's own code.
        re.compile(_folders(r"(?<!com/)(?<!org/)_?examples?|samples|demos?|bench(?:es|marks?)?|docs?")),
    ),
    (
        Role.GENERATED,
        re.compile(
            _folders(r"generated|__generated__|dist") + r"|(?:\.pb\.\w+|_pb2\w*\.py|[._]generated\.\w+)$"
        ),
    ),
)
_GENERATED_NOTICE = re.compile(
    r"^\W+.*(?:@generated|DO NOT EDIT|(?i:\b(?:auto-?|automatically )generated (?:by|from|file|code)))",
    re.MULTILINE,
)


def file_role(path: str, language: str, text: str) -> Role:
    if language in NOT_CODE:
        return Role.TEXT
    for role, pattern in _BY_PATH:
        if pattern.search(path):
            return role
    return Role.GENERATED if _GENERATED_NOTICE.search(text[:600]) else Role.IMPLEMENTATION
