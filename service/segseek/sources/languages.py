"""Which language a file is in, and the other names that people use for it."""

import re
from pathlib import PurePosixPath

from segseek.sources.notebooks import is_notebook, parse_notebook

PLAIN_TEXT = "text"

_SUFFIXES = {
    "python": "py pyi pyw",
    "java": "java",
    "javascript": "js jsx mjs cjs",
    "typescript": "ts tsx mts cts",
    "go": "go",
    "rust": "rs",
    "c": "c h",
    "cpp": "cc cpp cxx c++ hh hpp hxx h++ ipp inl tcc cu cuh",
    "csharp": "cs csx",
    "ruby": "rb rake gemspec",
    "php": "php phtml",
    "kotlin": "kt kts",
    "swift": "swift",
    "scala": "scala sc",
    "bash": "sh bash zsh ksh",
    "lua": "lua",
    # The rest have no grammar here, and are cut into line windows.
    "assembly": "s asm",
    "batch": "bat cmd",
    "clojure": "clj cljs cljc",
    "cmake": "cmake",
    "css": "css scss sass less",
    "cython": "pyx pxd",
    "dart": "dart",
    "elixir": "ex exs",
    "erlang": "erl hrl",
    "fortran": "f f90 f95",
    "fsharp": "fs fsx",
    "graphql": "graphql gql",
    "groovy": "groovy gradle",
    "haskell": "hs",
    "html": "html htm",
    "ini": "ini cfg conf",
    "json": "json",
    "julia": "jl",
    "lisp": "lisp el scm",
    "make": "mk mak",
    "markdown": "md mdx",
    "objc": "m mm",
    "ocaml": "ml mli",
    "perl": "pl pm",
    "powershell": "ps1 psm1",
    "protobuf": "proto",
    "r": "r",
    "rst": "rst",
    "solidity": "sol",
    "sql": "sql",
    "svelte": "svelte",
    "terraform": "tf hcl",
    "toml": "toml",
    "vue": "vue",
    "xml": "xml",
    "yaml": "yaml yml",
    "zig": "zig",
}
_BY_SUFFIX = {f".{suffix}": name for name, suffixes in _SUFFIXES.items() for suffix in suffixes.split()}
_BY_FILE_NAME = {
    "cmakelists.txt": "cmake",
    "dockerfile": "dockerfile",
    "gemfile": "ruby",
    "makefile": "make",
    "rakefile": "ruby",
}
_ALIASES = {
    "c#": "csharp",
    "c++": "cpp",
    "c_sharp": "csharp",
    "cs": "csharp",
    "golang": "go",
    "js": "javascript",
    "jsx": "javascript",
    "kt": "kotlin",
    "node": "javascript",
    "nodejs": "javascript",
    "py": "python",
    "python2": "python",
    "python3": "python",
    "rb": "ruby",
    "rs": "rust",
    "sh": "bash",
    "shell": "bash",
    "ts": "typescript",
    "tsx": "typescript",
    "zsh": "bash",
}
_BY_INTERPRETER = {
    **{
        name: name
        for name in ("elixir", "groovy", "julia", "kotlin", "make", "perl", "php", "scala", "swift")
    },
    **dict.fromkeys(("python", "pypy", "uv"), "python"),
    **dict.fromkeys(("node", "nodejs", "bun", "zx"), "javascript"),
    **dict.fromkeys(("deno", "ts-node", "tsx"), "typescript"),
    **dict.fromkeys(("bash", "zsh", "sh", "dash", "ash", "ksh"), "bash"),
    **dict.fromkeys(("ruby", "jruby"), "ruby"),
    **dict.fromkeys(("lua", "luajit"), "lua"),
    "pwsh": "powershell",
    "Rscript": "r",
}
_SHEBANG = re.compile(rf"#!.*?\b({'|'.join(_BY_INTERPRETER)})[\d.]*\b(?![\w.-]*/)")
_CPP_ONLY = re.compile(
    r"^[^\S\n]*(?:namespace\b|template\s*<|class\s+\w|public:|#include\s*<\w+>)", re.MULTILINE
)

# Prose, settings and data: searchable, but rarely what a description of behaviour is after.
NOT_CODE = frozenset({PLAIN_TEXT, "html", "ini", "json", "markdown", "rst", "toml", "xml", "yaml"})


def canonical_language(name: str) -> str:
    name = name.strip().lower()
    return _ALIASES.get(name, name)


def detect_language(path: str, text: str) -> str:
    if is_notebook(path) and (notebook := parse_notebook(text)):
        return canonical_language(notebook.language)
    file = PurePosixPath(path.lower())
    if file.suffix == ".h" and _CPP_ONLY.search(text):
        return "cpp"
    if language := _BY_FILE_NAME.get(file.name) or _BY_SUFFIX.get(file.suffix):
        return language
    shebang = _SHEBANG.match(text[:200])
    if shebang:
        return _BY_INTERPRETER[shebang[1]]
    return "php" if text.startswith("<?php") else PLAIN_TEXT
