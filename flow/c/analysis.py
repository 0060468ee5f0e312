"""What a microprogram's statements read, write and leave to those after them."""

from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import fields, is_dataclass
from typing import Any

from mamemi.hdl.compact.language import Assign, Bit, Finish, If, Leave, Routine, Statement, Variable

Named = Variable | Bit
Live = frozenset[Named]  # the temporaries that may yet be read


def walk(node: object) -> Iterator[Any]:
    """A node of the tree and all below it, in the order in which they were written."""
    yield node
    if isinstance(node, list):
        for each in node:
            yield from walk(each)
    elif is_dataclass(node):
        for field in fields(node):
            yield from walk(getattr(node, field.name))


def is_temporary(node: object) -> bool:
    return isinstance(node, Named) and bool(node.temporary)


def temporaries(node: object) -> Live:
    return frozenset(filter(is_temporary, walk(node)))


def targets(node: object) -> list[Any]:
    """What is assigned, as often as it is."""
    return [each.target for each in walk(node) if isinstance(each, Assign)]


def reads(node: object) -> Iterator[Any]:
    """All that is in a value, a condition or a result."""
    for each in walk(node):
        if isinstance(each, Assign):
            yield from walk(each.value)
        elif isinstance(each, If):
            yield from walk(each.condition)
        elif isinstance(each, Finish):
            yield from walk(each)


def is_dead(statement: Statement, after: Live) -> bool:
    """Whether it sets a temporary that nothing will read."""
    return (
        isinstance(statement, Assign)
        and is_temporary(statement.target)
        and statement.target not in after
    )


def live_before(statements: Sequence[Statement], live: Live) -> Live:
    """The temporaries that are needed before these statements, if `live` are after them."""
    for statement in reversed(statements):
        if isinstance(statement, If):
            branches = live_before(statement.then, live) | live_before(statement.otherwise, live)
            live = branches | temporaries(statement.condition)
        elif isinstance(statement, Routine):
            live = live_before(statement.body, live) | (live if statement.leavable else set())
        elif isinstance(statement, Finish | Leave):
            live = temporaries(statement)
        elif not is_dead(statement, live):
            live = live - {statement.target} | temporaries(statement.value)
    return live


def ends(statements: Sequence[Statement], paths: Callable[[Iterable[bool]], bool]) -> bool:
    """Whether `any` or `all` paths finish the sample, or leave a routine around the statements."""
    return any(
        isinstance(each, Finish | Leave)
        or (isinstance(each, Routine) and not each.leavable and ends(each.body, paths))
        or (isinstance(each, If) and paths(ends(way, paths) for way in (each.then, each.otherwise)))
        for each in statements
    )
