"""YAML as a tree of dicts, lists and untouched strings, with the line of every key.

YAML's own guesses at types are never used: it reads `1e-3` as text, `1:30` as 90 and `no` as false.
"""

import re
from typing import Any

import yaml

from ..errors import CaseError
from . import limits

KeyPath = tuple[str | int, ...]
# Setting one of these takes the place of the others.
_ALTERNATIVES = (
    ("duration", "volume", "clean_volume"),
    ("diameter", "mesh"),
    ("density", "specific_gravity"),
    ("viscosity", "consistency"),
    ("layers", "log"),
)
_FILES = (("schedule",), ("rock", "log"))  # each is a path, or a group with that as its `file`
_Loader = getattr(yaml, "CBaseLoader", yaml.BaseLoader)


def dotted(path: KeyPath) -> str:
    """A key as `--set` spells it."""
    return ".".join(map(str, path))


def _check_size(text: str, source: str) -> None:
    """Count depth and values from the parser's events, before any alias is written out."""
    sizes: dict[str, tuple[int, int]] = {}
    open_nodes: list[list[Any]] = [[None, 0, 0]]  # anchor, values within, depth within
    for event in yaml.parse(text, _Loader):
        if isinstance(event, yaml.CollectionStartEvent):
            open_nodes.append([event.anchor, 1, 0])
            anchor, size, depth = None, 0, 0
        elif isinstance(event, yaml.CollectionEndEvent):
            anchor, size, depth = open_nodes.pop()
            depth += 1
        elif isinstance(event, yaml.ScalarEvent):
            anchor, size, depth = event.anchor, 1, 0
        elif isinstance(event, yaml.AliasEvent):
            if event.anchor not in sizes:
                raise CaseError(f"{source}: the alias *{event.anchor} comes before its anchor ends. Move it.")
            anchor, (size, depth) = None, sizes[event.anchor]
        else:
            continue
        if anchor:
            sizes[anchor] = size, depth
        open_nodes[-1][1] += size
        open_nodes[-1][2] = max(open_nodes[-1][2], depth)
        if len(open_nodes) - 1 + depth > limits.NESTING:
            raise CaseError(f"{source}: is nested more than {limits.NESTING} levels deep. A case needs 4.")
        if open_nodes[-1][1] > limits.VALUES:
            raise CaseError(
                f"{source}: holds more than {limits.VALUES:,} values, with its aliases written out. "
                "Use fewer aliases, or move a long schedule to a table."
            )


def _build(node: yaml.Node, path: KeyPath, lines: dict[KeyPath, int], source: str) -> Any:
    if isinstance(node, yaml.ScalarNode):
        empty = not node.style and node.value in ("", "~", "null", "Null", "NULL")
        return None if empty else re.sub("^[“‘](.*)[”’]$", r"\1", node.value.strip())
    if isinstance(node, yaml.SequenceNode):
        lines.update({(*path, i): item.start_mark.line + 1 for i, item in enumerate(node.value)})
        return [_build(item, (*path, i), lines, source) for i, item in enumerate(node.value)]
    merged: dict[str, Any] = {}
    own: dict[str, Any] = {}
    for key_node, value_node in node.value:
        key, line = key_node.value, key_node.start_mark.line + 1
        if not isinstance(key, str):
            raise CaseError(f"{source}, line {line}: a key must be a word. Look for doubled brackets.")
        if key == "<<":
            parents = _build(value_node, path, {}, source)
            for parent in parents if isinstance(parents, list) else [parents]:
                if not isinstance(parent, dict):
                    raise CaseError(f"{source}, line {line}: '<<' needs the alias of a group of keys.")
                merged = parent | merged
            continue
        here = (*path, key)
        if key in own:
            raise CaseError(
                f"{source}, line {line}: {dotted(here)}: stands twice, first on line {lines[here]}. Keep one."
            )
        lines[here] = line
        own[key] = _build(value_node, here, lines, source)
    return merged | own


def parse_yaml(text: str, source: str) -> tuple[Any, dict[KeyPath, int]]:
    """The tree, and the line of each key path in it."""
    # Beside lines that are indented by spaces, a tab stands for the least of those indents.
    tab = min(re.findall(r"(?m)^ +(?=[^\s#])", text), key=len, default="    ")
    text = re.sub(r"(?m)^\t+", lambda tabs: tab * len(tabs.group()), text).replace("\t", " ")
    lines: dict[KeyPath, int] = {}
    try:
        _check_size(text, source)
        root = yaml.compose(text, _Loader)
    except yaml.YAMLError as error:
        mark = getattr(error, "problem_mark", None)
        raise CaseError(
            f"{source}{f', line {mark.line + 1}' if mark else ''}: is not valid YAML "
            f"({getattr(error, 'problem', None) or getattr(error, 'reason', error)}). "
            "Check the indentation, the brackets, and the space after each colon."
        ) from None
    return (None if root is None else _build(root, (), lines, source)), lines


def parse_value(text: str, source: str) -> Any:
    """A value from the command line: YAML if it is a list, a group or quoted, and else the text itself."""
    text = text.strip()
    return parse_yaml(text, source)[0] if text[:1] in tuple("[{'\"") or text in ("", "null", "~") else text


def _names(tree: Any) -> list[str]:
    """Those by which the things in a group or a list can be set."""
    if isinstance(tree, list):
        return [item.get("name") or "" if isinstance(item, dict) else "" for item in tree]
    return list(tree) if isinstance(tree, dict) else []


def _split(tree: Any, key: str) -> list[str]:
    """The parts of a key path. A name that the tree has may hold dots, as the stage '0.5 ppa' does."""
    dotted_names = [name for name in _names(tree) if isinstance(name, str) and "." in name]
    head = max((name for name in dotted_names if f"{key}.".startswith(f"{name}.")), key=len, default=key.split(".")[0])
    if head == key:
        return [head]
    inner = tree.get(head) if isinstance(tree, dict) else None
    return [head, *_split(inner, key[len(head) + 1 :])]


def _item(items: list[Any], part: str, key: str, path: KeyPath) -> int:
    """The item of a list that a number or a name picks."""
    if re.fullmatch(r"-?\d{1,9}", part) and -len(items) <= int(part) < len(items):
        return int(part) % len(items)
    names = [name for name in _names(items) if isinstance(name, str)]
    found = [index for index, name in enumerate(_names(items)) if part and str(name).casefold() == part.casefold()]
    if len(found) > 1:
        raise CaseError(f"cannot set {key}: items {', '.join(map(str, found))} are all named '{part}'; pick by number.")
    if not found:
        named = f", or by its name: {', '.join(filter(None, names[:20]))}" * any(names)
        raise CaseError(f"cannot set {key}: {dotted(path)} is a list; pick an item from 0 to {len(items) - 1}{named}.")
    return found[0]


def override(tree: Any, key: str, value: Any) -> KeyPath:
    """Set `key.path` in the tree. List items count from 0, or go by name; missing groups are made. Returns the path."""
    parts = _split(tree, re.sub(r"\[(-?\d+)\]", r".\1", key.strip()))
    path: KeyPath = ()
    for position, part in enumerate(parts, start=1):
        index: str | int = part
        if isinstance(tree, list):
            index = _item(tree, part, key, path)
        elif not isinstance(tree, dict):
            raise CaseError(f"cannot set {key}: {dotted(path)} is a single value; set that instead.")
        path = (*path, index)
        if position == len(parts):
            for group in _ALTERNATIVES if value is not None else ():
                for other in group if index in group else ():
                    tree.pop(other, None)
            if index == "breaks_to" and value is None:
                tree.pop("half_life", None)
            tree[index] = value
        elif isinstance(tree, dict) and tree.get(index) is None:
            tree[index] = {}
        elif path in _FILES and isinstance(tree[index], str) and parts[position] in ("file", "sheet", "columns"):
            tree[index] = {"file": tree[index]}
        tree = tree[index]
    return path
