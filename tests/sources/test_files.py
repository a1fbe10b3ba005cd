import os

import pytest

from samples import write_files
from segseek.sources.decoding import decode
from segseek.sources.files import MAX_FILE_BYTES, list_files
from segseek.sources.roles import file_role
from segseek.terms import terms

TEXT = "# Größe prüfen\ndef size():\n    return 1\n"


@pytest.mark.parametrize(
    "encoding", ["utf-8", "utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32", "cp1252"]
)
@pytest.mark.parametrize("line_end", ["\n", "\r\n", "\r"])
def test_encodings_and_line_ends_give_the_same_text(encoding, line_end):
    assert decode(TEXT.replace("\n", line_end).encode(encoding)) == TEXT


def test_a_declared_encoding_is_honoured():
    text = "# -*- coding: koi8-r -*-\n# размер\n"
    assert decode(text.encode("koi8-r")) == text


def test_ignore_rules(tmp_path):
    names = [
        "a.py",
        "a.log",
        "keep.log",
        "out/b.py",
        "sub/c.py",
        "sub/d.py",
        "e.py",
        "env/f.py",
        ".git/config",
    ]
    rules = {
        ".gitignore": "*.log\n!keep.log\n/out/\n",
        "sub/.gitignore": "d.py\n",
        ".segseekignore": "e.py\n",
    }
    write_files(tmp_path, dict.fromkeys(names, "x") | rules | {"env/pyvenv.cfg": ""})
    assert set(list_files(tmp_path)) == {"a.py", "keep.log", "sub/c.py", *rules}


def test_a_source_that_its_parent_ignores_is_still_read(tmp_path):
    write_files(tmp_path, {".git/HEAD": "", ".gitignore": "*\n", "inner/a.py": "x"})
    assert list(list_files(tmp_path / "inner")) == ["a.py"]


def test_each_skipped_file_has_a_reason(project, service):
    write_files(
        project,
        {
            "logo.png": b"\x89PNG\0\0\0\r",
            ".env": "TOKEN=1",
            "app.min.js": "var a=1",
            "huge.py": "#" * (MAX_FILE_BYTES + 1),
            "yarn.lock": "a",
            os.fsdecode(b"caf\xe9.py"): "x = 1",
        },
    )
    (project / "loop").symlink_to(project)
    os.mkfifo(project / "pipe.py")
    assert service.index(project).files == 4
    assert dict(service.skipped("shop")) == {
        "logo.png": "binary",
        ".env": "credentials",
        "app.min.js": "minified",
        "huge.py": "oversized",
        "yarn.lock": "data",
        "caf\\xe9.py": "name_not_utf8",
        "loop": "link",
        "pipe.py": "special_file",
    }


@pytest.mark.parametrize(
    ("path", "role"),
    [
        ("src/latest.py", "implementation"),
        ("src/main/java/com/example/App.java", "implementation"),
        ("pkg/db_test.go", "test"),
        ("src/AppTest.java", "test"),
        ("lib/a.spec.ts", "test"),
        ("examples/a.rs", "example"),
        ("vendor/x/a.go", "vendored"),
        ("api/user.pb.go", "generated"),
    ],
)
def test_roles(path, role):
    assert file_role(path, "go", "") == role


def test_terms_ignore_case_style_and_inflection():
    assert terms("parseHTTPHeaders") == terms("parse_http_header") == terms("parsing HTTP headers")
    assert terms("größeBerechnen 读取文件") == ["größe", "berechnen", "读取", "取文", "文件"]
