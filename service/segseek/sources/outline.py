"""The functions and classes of a file, with the lines that each covers."""

import re
from dataclasses import dataclass
from enum import StrEnum

from tree_sitter import Node, Parser

from segseek.sources.grammars import GRAMMARS, Grammar, load_language
from segseek.sources.naming import assigned_name, declared_name, function_declarator, text_of

# A longer function is cut up, and so the functions inside it are worth finding too.
MAX_LINES = 120
_MAX_DEPTH = 200
_COMMENTS = frozenset(
    {"comment", "line_comment", "block_comment", "multiline_comment", "documentation_comment"}
)
_ATTRIBUTES = frozenset({"attribute_item", "decorator"})
# A definition starts where the outermost of these around it does.
_WRAPPERS = frozenset(
    {
        "ambient_declaration",
        "assignment_expression",
        "assignment_statement",
        "decorated_definition",
        "export_statement",
        "expression_list",
        "field",
        "field_definition",
        "pair",
        "public_field_definition",
        "template_declaration",
        "variable_declarator",
    }
)
_MAY_DEFINE = _WRAPPERS | {
    "expression_statement",
    "lexical_declaration",
    "variable_declaration",
    "type_declaration",
}
# Macros that stand for a keyword, as in `MYLIB_INLINE int f() MYLIB_NOEXCEPT`, derail the C and C++ grammars.
# The capital comes before the look-behinds so that `re` can skip ahead to one.
_KEYWORD_MACRO = re.compile(
    rb"[A-Z](?<!\w.)(?<!define .)(?<!def .)(?<!defined\(.)[A-Z\d_]*_"
    rb"(?:INLINE|FORCEINLINE|API|EXPORT|DECL|EXTERN|PUBLIC|NOEXCEPT|CONSTEXPR\d*|NODISCARD|OVERRIDE|FINAL)\b(?!\()"
)
_FILE_HEADER = re.compile(r"copyright|licen[cs]e|@file|@module", re.IGNORECASE)


class Kind(StrEnum):
    FUNCTION = "function"
    PROTOTYPE = "prototype"
    CLASS = "class"
    # Lines outside every definition, or a file that has no grammar.
    MODULE = "module"
    # The second and later pieces of a definition.
    REST = "rest"


@dataclass(frozen=True, slots=True)
class Definition:
    """Lines `first` to `last` (from 0, inclusive), with the leading comment. `doc` is verbatim."""

    kind: Kind
    symbol: str
    first: int
    last: int
    doc: str


def outline(text: str, language: str, path: str = "") -> list[Definition]:
    """Definitions in file order, each before those inside it. Empty when there is no grammar."""
    grammar = GRAMMARS.get("tsx" if path.endswith(".tsx") else language)
    if grammar is None:
        return []
    source = text.encode()
    if language == "php" and b"<?" not in source:
        source = b"<?php " + source
    if language in ("c", "cpp"):
        source = _KEYWORD_MACRO.sub(b"", source)
    tree = Parser(load_language(grammar)).parse(source)
    return _Walk(grammar, text.split("\n"), has_docstrings=language == "python").run(tree.root_node)


class _Walk:
    def __init__(self, grammar: Grammar, lines: list[str], has_docstrings: bool) -> None:
        self._grammar = grammar
        self._lines = lines
        self._has_docstrings = has_docstrings
        # Last row -> (first row, is a comment), for comments and attributes on lines of their own.
        self._preambles: dict[int, tuple[int, bool]] = {}

    def run(self, root: Node) -> list[Definition]:
        found = []
        grammar = self._grammar
        defining = grammar.functions | grammar.lambdas | grammar.classes | grammar.prototypes
        # An explicit stack, since files nest deeper than Python recurses.
        stack: list[tuple[Node, Node, str, int, int | None]] = [(root, root, "", 0, None)]
        while stack:
            node, parent, scope, depth, wrapper_row = stack.pop()
            node_type = node.type
            first, (last, column) = node.start_point[0], node.end_point
            if column == 0 and last > first:
                last -= 1
            if node_type in _COMMENTS or node_type in _ATTRIBUTES:
                self._note_preamble(node, first, last)
                continue
            start = first if wrapper_row is None else wrapper_row
            if node_type in defining and (definition := self._define(node, parent, scope, start, last)):
                found.append(definition)
                if first == last or (definition.kind is not Kind.CLASS and last - first < MAX_LINES):
                    continue
                scope = definition.symbol
            # Most nodes are one-line statements, and looking inside them would double the time.
            if depth < _MAX_DEPTH and (last > first or node_type in _MAY_DEFINE or depth == 0):
                inherited = start if node_type in _WRAPPERS else None
                stack += [(child, node, scope, depth + 1, inherited) for child in node.named_children[::-1]]
        return found

    def _note_preamble(self, node: Node, first: int, last: int) -> None:
        opening = text_of(node)[:20].partition("\n")[0].strip()
        if self._lines[first].lstrip().startswith(opening) and not opening.startswith(("#!", "//!")):
            self._preambles[last] = (first, node.type in _COMMENTS)

    def _define(self, node: Node, parent: Node, scope: str, first: int, last: int) -> Definition | None:
        kind, name = self._classify(node, parent)
        if not name:
            return None
        first = self._across_blank_line(first)
        comments = []
        while preamble := self._preambles.get(first - 1):
            if preamble[1]:
                comments.append((preamble[0], first))
            first = preamble[0]
        doc = "\n".join(self._lines[comments[-1][0] : comments[0][1]]) if comments else ""
        if self._has_docstrings:
            doc = _docstring(node) or doc
        if kind is Kind.PROTOTYPE and not doc:
            return None
        return Definition(kind, f"{scope}.{name}" if scope else name, first, last, doc)

    def _across_blank_line(self, row: int) -> int:
        """Some styles leave a blank line between a block comment and what it documents."""
        preamble = self._preambles.get(row - 2)
        if preamble is None or preamble[0] == 0 or self._lines[row - 1].strip():
            return row
        comment = "\n".join(self._lines[preamble[0] : row - 1])
        return row - 1 if comment.lstrip().startswith("/*") and not _FILE_HEADER.search(comment) else row

    def _classify(self, node: Node, parent: Node) -> tuple[Kind, str]:
        grammar, node_type = self._grammar, node.type
        if node_type in grammar.functions:
            return Kind.FUNCTION, declared_name(node)
        if node_type in grammar.lambdas:
            return Kind.FUNCTION, assigned_name(node, parent)
        if node_type in grammar.classes:
            # `struct point p;` only mentions the type.
            mention = node_type.endswith("_specifier") and node.child_by_field_name("body") is None
            return Kind.CLASS, "" if mention else declared_name(node)
        if node_type in grammar.prototypes:
            variable = node.child_by_field_name("declarator") and not function_declarator(node)
            return Kind.PROTOTYPE, "" if variable else declared_name(node)
        return Kind.MODULE, ""


def _docstring(node: Node) -> str:
    body = node.child_by_field_name("body")
    statement = body.named_child(0) if body is not None and body.named_child_count else None
    if statement is not None and statement.type == "expression_statement":
        statement = statement.named_child(0)
    return text_of(statement) if statement is not None and statement.type == "string" else ""
