"""What each tree-sitter grammar calls a function and a class."""

import importlib
from dataclasses import dataclass
from functools import cache

from tree_sitter import Language


@dataclass(frozen=True)
class Grammar:
    module: str
    functions: frozenset[str]
    classes: frozenset[str]
    # Unnamed functions, which count when they are assigned to a name.
    lambdas: frozenset[str]
    # Nodes that may hold a function's prototype, which counts when it is documented.
    prototypes: frozenset[str]
    entry_point: str


def _grammar(
    module: str,
    functions: str,
    classes: str = "",
    lambdas: str = "",
    prototypes: str = "",
    entry_point: str = "language",
) -> Grammar:
    function_types, class_types, lambda_types, prototype_types = (
        frozenset(names.split()) for names in (functions, classes, lambdas, prototypes)
    )
    return Grammar(
        f"tree_sitter_{module}", function_types, class_types, lambda_types, prototype_types, entry_point
    )


_SCRIPT = (
    "function_declaration generator_function_declaration method_definition",
    "class_declaration abstract_class_declaration interface_declaration enum_declaration",
    "arrow_function function_expression generator_function",
    "function_signature method_signature abstract_method_signature",
)

GRAMMARS = {
    "python": _grammar("python", "function_definition", "class_definition"),
    "java": _grammar(
        "java",
        "method_declaration constructor_declaration compact_constructor_declaration",
        "class_declaration interface_declaration enum_declaration record_declaration"
        " annotation_type_declaration",
    ),
    "javascript": _grammar("javascript", *_SCRIPT),
    "typescript": _grammar("typescript", *_SCRIPT, entry_point="language_typescript"),
    "tsx": _grammar("typescript", *_SCRIPT, entry_point="language_tsx"),
    "go": _grammar("go", "function_declaration method_declaration", "type_spec", prototypes="method_elem"),
    "rust": _grammar(
        "rust",
        "function_item macro_definition",
        "impl_item trait_item struct_item enum_item union_item",
        prototypes="function_signature_item",
    ),
    "c": _grammar(
        "c", "function_definition", "struct_specifier union_specifier enum_specifier", "", "declaration"
    ),
    "cpp": _grammar(
        "cpp",
        "function_definition",
        "class_specifier struct_specifier union_specifier enum_specifier",
        prototypes="declaration field_declaration",
    ),
    "csharp": _grammar(
        "c_sharp",
        "method_declaration constructor_declaration destructor_declaration operator_declaration"
        " local_function_statement",
        "class_declaration interface_declaration struct_declaration enum_declaration record_declaration",
    ),
    "ruby": _grammar("ruby", "method singleton_method", "class module"),
    "php": _grammar(
        "php",
        "function_definition method_declaration",
        "class_declaration interface_declaration trait_declaration enum_declaration",
        entry_point="language_php",
    ),
    "kotlin": _grammar(
        "kotlin", "function_declaration secondary_constructor", "class_declaration object_declaration"
    ),
    "swift": _grammar(
        "swift",
        "function_declaration init_declaration deinit_declaration",
        "class_declaration protocol_declaration",
        prototypes="protocol_function_declaration",
    ),
    "scala": _grammar(
        "scala",
        "function_definition",
        "class_definition object_definition trait_definition enum_definition",
        prototypes="function_declaration",
    ),
    "bash": _grammar("bash", "function_definition"),
    "lua": _grammar("lua", "function_declaration", lambdas="function_definition"),
}


@cache
def load_language(grammar: Grammar) -> Language:
    return Language(getattr(importlib.import_module(grammar.module), grammar.entry_point)())
