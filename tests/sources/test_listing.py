import os
import random

import pytest

from repositories import commit, git
from samples import write_files
from segseek.sources.files import is_listed, list_files, read_source, why_empty

FOLDERS = ["a", "b", "ab", "c d", "é"]
FILES = ["x.go", "y.py", "X.GO", "ba", "é.go", "#n", "!n", "[x]", "{a,b}", "t ", "1", "-", "*", "\\"]
PIECES = [
    *FOLDERS * 3,
    *FILES,
    *["*", "**"] * 6,
    *["*.go", "*.py", "x.*", "?", "??", "?.go", "a*", "*b", "a**", "**b", "*a*b*", "***", ".", "*.{go,py}"],
    *["[ab]", "[!a]", "[^a-b]*", "[b-a]", "[]x[]*", "[a", "[a-]", "a[/]b", r"[\\]"],
    *["[[:digit:]]", "[[:upper:]].*", "[[:odd:]]", "[[:a]", r"\#n", r"\!n", r"\[x]", r"\*", r"\\", r"a\/b"],
    "t\\ ",
]


def random_rules(pick):
    def rule():
        body = "/".join(pick.choices(PIECES, k=pick.choice([1, 1, 1, 2, 2, 3, 4])))
        start, end = (
            pick.choice(["", "", "", "!", "!", "/", "!/"]),
            pick.choice(["", "", "", "/", "  ", "\r"]),
        )
        return start + body + end

    allow_list = ["*", "!*/", "!*.go"] if pick.random() < 0.15 else []
    return pick.choice(["", "\ufeff"]) + "\n".join(allow_list + [rule() for _ in range(pick.randrange(8))])


@pytest.mark.parametrize("seed", range(int(os.environ.get("IGNORE_SEEDS", 12))))
def test_the_listing_is_gits(tmp_path, home, seed):
    pick = random.Random(seed)
    paths = {"/".join([*pick.choices(FOLDERS, k=pick.randrange(4)), pick.choice(FILES)]) for _ in range(80)}
    write_files(tmp_path, dict.fromkeys([*paths, "a/b/ba", "b/1"], ""))
    git(tmp_path, "init")
    git(tmp_path, "--literal-pathspecs", "add", "--", "a/b/ba", *pick.sample(sorted(paths), 5))
    if seed % 2:
        write_files(home, {".gitconfig": "[core]\nexcludesFile=~/ignore\n"})
    for _ in range(6):
        places = [".gitignore", "a/.gitignore", "a/b/.gitignore", "b/.gitignore", ".git/info/exclude"]
        write_files(tmp_path, {place: random_rules(pick) for place in places})
        write_files(home, {place: random_rules(pick) for place in ("ignore", ".config/git/ignore")})
        for root in (tmp_path, tmp_path / "a/b"):
            expected = git(root, "ls-files", "-z", "--cached", "--others", "--exclude-standard")
            assert sorted(list_files(root)) == sorted(expected.split("\0")[:-1])
        listed = set(list_files(tmp_path))
        for path in pick.sample(sorted(paths), 10):
            assert is_listed(tmp_path, path) == (path in listed)


def test_ignore_case(tmp_path):
    commit(tmp_path, {".gitignore": "*.log\nBuild/\n"})
    git(tmp_path, "config", "core.ignoreCase", "true")
    write_files(tmp_path, {"A.LOG": "", "build/a.py": ""})
    assert list(list_files(tmp_path)) == [".gitignore"]


def test_segseekignore_has_the_last_word(tmp_path):
    commit(tmp_path, {"tracked.py": "", ".gitignore": "gen/\n.*\n"})
    write_files(tmp_path, {".segseekignore": "tracked.py\n!gen/\n", "gen/a.py": ""})
    assert set(list_files(tmp_path)) == {".gitignore", "gen/a.py"}


def test_a_nested_repository_follows_its_own_rules(tmp_path):
    commit(tmp_path, {".gitignore": "*.go\n"})
    commit(tmp_path / "inner", {".gitignore": "*.py\n", "tracked.py": ""})
    write_files(tmp_path, {"inner/a.go": "", "inner/b.py": ""})
    assert set(list_files(tmp_path)) == {".gitignore", "inner/.gitignore", "inner/tracked.py", "inner/a.go"}


def test_what_is_left_out_is_reported_once(tmp_path):
    root = tmp_path / "source"
    commit(root, {"a.py": "code"})
    git(root, "worktree", "add", "trees/side")
    hidden = [
        "web/node_modules/x/a.js",
        "env/pyvenv.cfg",
        "env/a.py",
        "__pycache__/a.pyc",
        ".hg/a",
        "data/db",
    ]
    write_files(root, dict.fromkeys([*hidden, "caf\udce9/a.py"], ""))
    write_files(tmp_path, {"outside/secret.py": "secret", "outside/rules": "*"})
    (root / "out").symlink_to(tmp_path / "outside")
    (root / "loop").symlink_to("loop")
    (root / ".segseekignore").symlink_to(tmp_path / "outside/rules")
    os.mkfifo(root / ".gitignore")
    listed = list(list_files(root, leave_out=root / "data"))
    assert {path: read_source(root, path) for path in listed} == {
        "a.py": "code",
        "trees/side": "nested_worktree",
        "web/node_modules": "dependencies",
        "env": "dependencies",
        "__pycache__": "cache",
        ".hg": "version_control",
        "caf\udce9": "name_not_utf8",
        "out": "link",
        "loop": "link",
        ".segseekignore": "link",
        ".gitignore": "special_file",
    }
    others = [
        "",
        "web",
        "data",
        "gone.py",
        "out/secret.py",
        "trees/side/a.py",
        ".git/HEAD",
        "../source/a.py",
        "/a.py",
    ]
    assert [path for path in [*listed, *hidden, *others] if is_listed(root, path, root / "data")] == listed
    assert read_source(root, "out/secret.py") == "link"
    assert read_source(root, "../outside/secret.py") == "unreadable"
    assert list(list_files(root / "trees/side")) == ["a.py"]


def test_a_root_that_has_gone_is_not_an_empty_one(tmp_path):
    with pytest.raises(FileNotFoundError):
        list(list_files(tmp_path / "gone"))


def test_rules_with_many_stars_do_not_hang(tmp_path):
    deep = "a/" * 40 + "a" * 200
    write_files(tmp_path, {".gitignore": "*a" * 30 + "*b\n" + "**/a/" * 20 + "b\n", deep: ""})
    assert deep in list_files(tmp_path)


@pytest.mark.parametrize(
    ("files", "words"),
    [
        ({}, "holds no files"),
        ({".gitignore": "*.py", "a.py": "x"}, "every file, such as 'a.py'"),
        ({"a.png": b"\0", "node_modules/a.js": "x", "b.py": ""}, "binary: 1, dependencies: 1, empty: 1"),
    ],
)
def test_why_empty(tmp_path, files, words):
    assert words in why_empty(write_files(tmp_path, files))
