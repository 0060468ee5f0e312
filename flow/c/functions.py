"""A microprogram's statements in C, with a function for each routine.

A routine takes the temporaries that it reads as arguments. It returns the one that it leaves to its
caller or, if it may finish the sample, whether it did. One that needs more is written in place.
"""

import re
from collections.abc import Iterator, Sequence

from mamemi.hdl.compact.language import (
    Assign,
    Binary,
    Finish,
    Flag,
    If,
    Leave,
    Port,
    Routine,
    Statement,
    Tap,
)
from mamemi.hdl.compact.program import Program

from .analysis import (
    Live,
    Named,
    ends,
    is_dead,
    is_temporary,
    live_before,
    reads,
    targets,
    walk,
)
from .expressions import Expressions, c_type, identifier, line_name
from .text import comment, indented

_Scope = dict[Named, str]
_PORTS = {"tick": "network_tick(&{own}->network, {});", "work": "network_work(&{own}->network);"}


class Functions:
    """The functions of a program, in an order in which each follows those that it calls.

    Attributes
    ----------
    definitions : dict of str
        The text of each.
    call : str
        The statement that runs the program, given `s`, `result`, `sample` and any `lead`.
    state : list
        The variables that last from one sample to the next.
    """

    def __init__(self, program: Program, core: str, height_shift: int, *, fuse: bool) -> None:
        self.expressions = Expressions(own="lead" if fuse else "s")
        self.definitions: dict[str, str] = {}
        body = program.body
        self._core, self._height_shift = core, height_shift
        self._routines = {identifier(n.name) for n in walk(body) if isinstance(n, Routine)}
        self._assigned = targets(body)
        self._read = {node for node in reads(body) if isinstance(node, Named)}
        self.state: list[Named] = [
            node
            for node in dict.fromkeys(each for each in walk(body) if isinstance(each, Named))
            if not node.temporary and (node in self._read or not isinstance(node, Flag))
        ]
        whole = Routine("detect", "From a sample to its result.", body)
        self.call = self._function(whole, {program.sample: "sample"}) + ";"

    def _block(
        self, statements: Sequence[Statement], scope: _Scope, after: Live, leave: str
    ) -> list[str]:
        """Declarations are added to `scope`. `leave` is what follows the end of the sample."""
        lines: list[str] = []
        for at, statement in enumerate(statements):
            live = live_before(statements[at + 1 :], after)
            if not is_dead(statement, live):
                lines += self._statement(statement, scope, live, leave)
        return lines

    def _statement(
        self, statement: Statement, scope: _Scope, live: Live, leave: str
    ) -> Iterator[str]:
        if isinstance(statement, Assign):
            yield from self._assign(statement, scope)
        elif isinstance(statement, If):
            for each in _left(statement, live):
                if each not in scope:
                    yield f"{self._declare(each, scope, constant=False)} = 0;"
            yield from self._if(statement, scope, live, leave)
        elif isinstance(statement, Routine):
            yield from self._call(statement, scope, live, leave)
        elif isinstance(statement, Finish):
            yield from self._finish(statement, scope)
            yield leave
        elif isinstance(statement, Leave):
            yield leave
        else:
            raise NotImplementedError(f"there is no C for {statement!r}")

    def _assign(self, statement: Assign, scope: _Scope) -> Iterator[str]:
        target, value = statement.target, self.expressions(statement.value, scope)
        if isinstance(target, Port):
            yield _PORTS[target.name].format(value, own=self.expressions.own)
        elif isinstance(target, Tap):
            yield f"PUSH({line_name(target.line)}, {value});"
        elif isinstance(target, Flag):
            kept = target in self._read and statement.value != target
            also = f"{self.expressions(target, scope)} = " if kept else ""
            yield f"result->{target.name} = {also}{value};"
        elif is_temporary(target) and target not in scope:
            yield f"{self._declare(target, scope)} = {value};"
        elif statement.value != target:
            name = self.expressions(target, scope)
            match statement.value:
                case Binary("+" | "-" | ">>" as op, left, right) if left == target:
                    yield f"{name} {op}= {self.expressions(right, scope)};"
                case _:
                    yield f"{name} = {value};"

    def _if(self, statement: If, scope: _Scope, live: Live, leave: str) -> Iterator[str]:
        yield f"if ({self.expressions(statement.condition, scope)}) {{"
        yield from indented(self._block(statement.then, dict(scope), live, leave))
        match statement.otherwise:
            case [If() as other]:
                first, *rest = self._if(other, scope, live, leave)
                yield from (f"}} else {first}", *rest)
                return
            case [_, *_]:
                yield "} else {"
                yield from indented(self._block(statement.otherwise, dict(scope), live, leave))
        yield "}"

    def _finish(self, statement: Finish, scope: _Scope) -> Iterator[str]:
        if statement.amplitude is not None:
            height = statement.amplitude >> self._height_shift
            yield "result->beat = true;"
            yield f"result->rr = (int32_t)({self.expressions(statement.rr, scope)});"
            yield f"result->amplitude = (int32_t)({self.expressions(height, scope)});"

    def _call(self, routine: Routine, scope: _Scope, live: Live, leave: str) -> Iterator[str]:
        left = _left(routine, live)
        if routine.leavable and (left or any(isinstance(n, Finish) for n in walk(routine))):
            raise NotImplementedError(f"there is no C for the results of {routine.name}")
        if ends([routine], all):
            yield f"{self._function(routine, scope)};"
            yield leave
        elif len(left) + ends([routine], any) > 1:
            yield from comment(f"{routine.name}: {routine.doc}")
            yield from self._block(routine.body, scope, live, leave)
        elif ends([routine], any):
            yield f"if ({self._function(routine, scope, reports=True)}) {leave}"
        elif left:
            call = self._function(routine, scope, left)
            yield f"{scope.get(left[0]) or self._declare(left[0], scope)} = {call};"
        else:
            yield f"{self._function(routine, scope)};"

    def _function(
        self, routine: Routine, outer: _Scope, left: Sequence[Named] = (), *, reports: bool = False
    ) -> str:
        """Define it, and return its call. It returns what is `left`, or `reports` a finish."""
        after: Live = frozenset(left)
        inputs = [each for each in outer if each in live_before(routine.body, after)]
        scope: _Scope = {}
        parameters = [self._declare(each, scope, constant=False) for each in inputs]
        arguments = [outer[each] for each in inputs]
        lines = self._block(routine.body, scope, after, "return true;" if reports else "return;")
        if left or reports:
            lines.append(f"return {scope[left[0]] if left else 'false'};")
        elif lines[-1:] == ["return;"]:
            lines.pop()
        code = re.sub(r"/\*.*?\*/", "", "\n".join(lines), flags=re.S)
        for name, kind in (("result", "_result"), ("lead", "_lead"), ("s", "")):
            if re.search(rf"\b{name}\b" + r"|PAST|PUSH" * (name == self.expressions.own), code):
                parameters.insert(0, f"{self._core}{kind} *{name}")
                arguments.insert(0, name)

        def definition(name: str) -> str:
            kind = c_type(left[0]) if left else "bool" if reports else "void"
            heading = f"static {kind} {name}({', '.join(parameters) or 'void'})"
            doc = comment(routine.doc + " Returns true if it ends the step." * reports)
            return "\n".join([*doc, heading, "{", *indented(lines), "}"])

        others = {name for name, text in self.definitions.items() if text != definition(name)}
        name = identifier(routine.name, others)
        self.definitions[name] = definition(name)
        return f"{name}({', '.join(arguments)})"

    def _declare(self, variable: Named, scope: _Scope, *, constant: bool = True) -> str:
        taken = {*scope.values(), *self._routines, *self.definitions}
        scope[variable] = identifier(variable.name, taken)
        once = constant and self._assigned.count(variable) == 1
        return f"{'const ' * once}{c_type(variable)} {scope[variable]}"


def _left(statement: Statement, live: Live) -> list[Named]:
    """The temporaries that a statement sets for those after it."""
    return [each for each in dict.fromkeys(targets(statement)) if each in live]
