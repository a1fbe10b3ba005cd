"""The name that a syntax node defines."""

import re

from tree_sitter import Node

_NAME_FIELDS = {
    "variable_declarator": "name",
    "assignment_expression": "left",
    "pair": "key",
    "field_definition": "property",
    "public_field_definition": "name",
    "field": "name",
}
_UNNAMED = {"secondary_constructor": "constructor", "deinit_declaration": "deinit"}
_TYPE_ARGUMENTS = re.compile(r"(?<!operator)(<[^<>]*>|\[[^\[\]]+\])")
_NOISE = re.compile(r"""^(?:module\.)?exports\.|^this\.|\.prototype\b|["'`\s]""")
_MAX_NAME = 200


def text_of(node: Node | None) -> str:
    return node.text.decode(errors="replace") if node is not None and node.text else ""


def function_declarator(node: Node) -> Node | None:
    """In C and C++ the name sits under any number of pointer and reference declarators."""
    inner = node.child_by_field_name("declarator")
    while inner is not None and inner.type != "function_declarator":
        if inner.type == "reference_declarator" and inner.named_children:
            inner = inner.named_children[-1]
        else:
            inner = inner.child_by_field_name("declarator")
    return inner


def declared_name(node: Node) -> str:
    if declarator := function_declarator(node):
        return _tidy(text_of(declarator.child_by_field_name("declarator")))
    if node.type == "impl_item":
        return _tidy(text_of(node.child_by_field_name("type")))
    if node.type == "operator_declaration":
        return "operator" + text_of(node.child_by_field_name("operator"))
    name = text_of(node.child_by_field_name("name")) or _UNNAMED.get(node.type, "")
    if (receiver := node.child_by_field_name("receiver")) and receiver.named_children:
        owner = text_of(receiver.named_children[0].child_by_field_name("type")).lstrip("*")
        name = f"{owner}.{name}"
    return _tidy(name)


def assigned_name(node: Node, parent: Node) -> str:
    """The name that an unnamed function is bound to, or nothing for a callback."""
    if field := _NAME_FIELDS.get(parent.type):
        target = text_of(parent.child_by_field_name(field))
        return (target.endswith("exports") and declared_name(node)) or _tidy(target)
    if parent.type == "export_statement":
        return declared_name(node) or "default"
    statement = parent.parent if parent.type == "expression_list" else None
    if statement is not None and statement.type == "assignment_statement":
        return _tidy(text_of(statement.named_children[0]))
    return declared_name(node)


def _tidy(name: str) -> str:
    name = _NOISE.sub("", _TYPE_ARGUMENTS.sub("", name[:_MAX_NAME]))
    return name.replace("::", ".").replace(":", ".").strip(".")
