"""The rhythm unit in C. Its program is assembled once more, by an assembler that keeps a tree."""

import re
import sys
import textwrap
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass, field

from mamemi.golden.config import Config
from mamemi.golden.config.rhythm import BRADY, RATE_BITS, RHYTHM_FIELDS, TACHY, TOP, RhythmConstants
from mamemi.hdl.compact.language import Binary, Both, Compare, Condition, Either, Value, Variable
from mamemi.hdl.rhythm.assembler import ACC, PORTS, Assembler, Routine
from mamemi.hdl.rhythm.isa import RAM_WORDS, Op
from mamemi.hdl.rhythm.memory import Memory
from mamemi.hdl.rhythm.program import assemble

from .analysis import walk
from .expressions import Expressions, Scope
from .text import comment, fill, indented, wrapped

_STATE = """\
typedef struct {{
    uint8_t pointer;
    int16_t sample, beat, rr, noisy, brady, tachy; /* its inputs */
    int16_t rate, offer; /* its outputs */
    int16_t words[{words}];
}} {core}_rhythm;

"""
RHYTHM_RESET = (
    "rhythm_start(&s->rhythm);",
    f"s->rhythm.brady = {BRADY};",
    f"s->rhythm.tachy = {TACHY};",
)
_FASTEST = (1 << RATE_BITS) - 1
_LIMITS = "void {}_set_limits({} *s, int brady, int tachy)"
_STORES = {Op.STORE: "SET", Op.POINT: "POINT", Op.RECTIFY: "RECTIFY"}
_POINTED = (PORTS["HERE"], PORTS["BESIDE"])


@dataclass
class _Function:
    name: str
    doc: str
    body: list["_Node"] = field(default_factory=list)
    takes: bool = False  # the accumulator, as its argument
    gives: bool = False  # and as its result


@dataclass
class _Sum:
    """Works out a value, or its size plus `other`, and perhaps stores it."""

    value: Value
    other: Variable | None = None
    target: Variable | None = None
    op: Op = Op.STORE


@dataclass
class _Call:
    function: int
    argument: Value


@dataclass
class _Block:
    """An if, or a loop that tests at its end."""

    condition: Condition
    loops: bool
    body: list["_Node"] = field(default_factory=list)
    otherwise: list["_Node"] = field(default_factory=list)


_Node = _Sum | _Call | _Block


class _Recorder(Assembler):
    """Gives out addresses as the assembler does, but keeps statements in place of instructions."""

    def __init__(self, direct: int) -> None:
        super().__init__(direct)
        self.functions: list[_Function] = []
        self._block: list[_Node] = []

    def load(self, value: Value) -> None:
        if value != ACC:
            self._block.append(_Sum(value))

    def store(self, target: Variable, value: Value = ACC, op: Op = Op.STORE) -> None:
        self._block.append(_Sum(value, None, target, op))

    def add_size(self, value: Value, other: Variable) -> None:
        self._block.append(_Sum(value, other))

    def call(self, routine: Routine, argument: Value = ACC) -> None:
        self._block.append(_Call(routine.address, argument))

    def begin(self) -> int:
        """A routine has the name and the summary of the function that writes it."""
        code = sys._getframe(1).f_code
        doc = code.co_consts[0] if isinstance(code.co_consts[0], str) else ""
        return self._begin(code.co_name.strip("_"), doc.split("\n")[0])

    def _begin(self, name: str, doc: str) -> int:
        self.functions.append(_Function(f"rhythm_{name}", doc))
        self._block = self.functions[-1].body
        return len(self.functions) - 1

    def end(self, address: int, result: Value = ACC) -> Routine:
        self.load(result)
        return Routine(address, 0, 0)

    @contextmanager
    def if_(self, condition: Condition) -> Iterator[None]:
        self._block.append(block := _Block(condition, loops=False))
        yield from self._inside(block.body)

    @contextmanager
    def else_(self) -> Iterator[None]:
        block = self._block[-1]
        assert isinstance(block, _Block)
        yield from self._inside(block.otherwise)

    @contextmanager
    def repeat(self, *, while_: Condition | None, most: int = 1) -> Iterator[None]:
        if while_ is None:  # the loop over the samples, which follows the start
            self.functions[-1].name, self.functions[-1].doc = "rhythm_start", "Clear the words."
            self._begin("sample", "Take a sample and the detector's result, and offer the output.")
            yield
        else:
            self._block.append(block := _Block(while_, loops=True))
            yield from self._inside(block.body)

    def _inside(self, block: list[_Node]) -> Iterator[None]:
        outer, self._block = self._block, block
        yield
        self._block = outer

    def _emit(self, op: int, operand: int, *, clocks: int = 1) -> None:
        raise NotImplementedError(f"there is no C for the rhythm unit's instruction {op}")


class _Writer(Expressions):
    """Writes a function from its end, and sets the accumulator only where it will be read."""

    def __init__(self, recorder: _Recorder, core: str) -> None:
        super().__init__()
        self._functions, self._core = recorder.functions, core

    def __call__(self, node: object, scope: Scope) -> str:
        if not isinstance(node, Variable):
            return super().__call__(int(node) if isinstance(node, int) else node, scope)
        if node == ACC:
            return "acc"
        return f"(int32_t)u->{_name(node)}" if _is_port(node) else f"GET({_name(node)})"

    def functions(self) -> list[str]:
        """What a function takes and gives depends on the others, so go on until that settles."""
        texts: list[str] = []
        while texts != (texts := [self._function(each) for each in self._functions]):
            pass
        return texts

    def _function(self, function: _Function) -> str:
        lines, function.takes = self._block(function.body, function.gives)
        lines += ["return acc;"] * function.gives
        if not function.takes and any(re.search(r"\bacc\b", line) for line in lines):
            lines.insert(0, "int32_t acc;")
        parameters = f"{self._core}_rhythm *u{', int32_t acc' * function.takes}"
        heading = f"static {'int32_t' if function.gives else 'void'} {function.name}({parameters})"
        return wrapped("\n".join([*comment(function.doc), heading, "{", *indented(lines), "}"]))

    def _block(self, nodes: list[_Node], live: bool) -> tuple[list[str], bool]:
        """The lines, and whether they read the accumulator that they find."""
        lines: list[str] = []
        for node in reversed(nodes):
            if isinstance(node, _Sum):
                lines[:0], live = self._sum(node, live)
            elif isinstance(node, _Call):
                function = self._functions[node.function]
                function.gives |= live
                argument = f", {self._wrapped(node.argument)}" * function.takes
                lines.insert(0, f"{'acc = ' * live}{function.name}(u{argument});")
                live = function.takes and _reads_acc(node.argument)
            elif node.loops:
                again = self._block(node.body, _reads_acc(node.condition))[1]
                test, tested = self._test(node.condition, live or again)
                body, live = self._block(node.body, tested)
                lines[:0] = ["do {", *indented(body), f"}} while ({test});"]
            else:
                (body, one), (otherwise, other) = (
                    self._block(way, live) for way in (node.body, node.otherwise)
                )
                test, live = self._test(node.condition, one or other)
                rest = ["} else {", *indented(otherwise)] if otherwise else []
                lines[:0] = [f"if ({test}) {{", *indented(body), *rest, "}"]
        return lines, live

    def _sum(self, node: _Sum, live: bool) -> tuple[list[str], bool]:
        value, lines = self(node.value, {}), []
        if node.other is not None:
            value = f"SIZE({value}) + {self(node.other, {})}"
        if live and value != "acc":
            plain = node.other is None and not isinstance(node.value, Binary)
            lines, value = [f"acc = {value if plain else f'WRAP({value})'};"], "acc"
        if node.target is not None and _is_port(node.target):
            lines.append(f"u->{_name(node.target)} = (int16_t)({value});")
        elif node.target is not None:
            lines.append(f"{_STORES[node.op]}({_name(node.target)}, {value});")
        return lines, (live or bool(lines)) and _reads_acc(node.value)

    def _test(self, condition: Condition, live: bool) -> tuple[str, bool]:
        """The text, which leaves what `Assembler.if_` says, and whether it reads `acc`."""
        if isinstance(condition, Both | Either):
            right, needed = self._test(condition.right, live)
            left, needed = self._test(condition.left, live or needed)
            sides = (
                f"({text})" if isinstance(side, Both | Either) else text
                for side, text in ((condition.left, left), (condition.right, right))
            )
            return (" && " if isinstance(condition, Both) else " || ").join(sides), needed
        assert isinstance(condition, Compare)
        op, a, b = condition.op, condition.left, condition.right
        if op in (">", "<=") and isinstance(b, int):
            op, b = {">": ">=", "<=": "<"}[op], b + 1
        if op in (">", "<="):
            a, b = b, a
        less = op in ("<", ">")
        difference = a if isinstance(b, int) and not b else Binary("-", a, b)
        if live and difference != ACC:
            text = f"(acc = {self._wrapped(difference)}) {'<' if less else '>='} 0"
        elif difference is a:
            text = f"{self._wrapped(a)} {'<' if less else '>='} 0"
        else:
            text = f"{'' if less else '!'}LESS({self(a, {})}, {self(b, {})})"
        return text, _reads_acc(difference)

    def _wrapped(self, value: Value) -> str:
        return f"WRAP({self(value, {})})" if isinstance(value, Binary) else self(value, {})


def rhythm_state(core: str) -> str:
    """The declaration of its state, for the header."""
    return _STATE.format(core=core, words=RAM_WORDS)


def limits_declaration(core: str) -> str:
    """For the header."""
    text = (
        f"Sets the limits of the rate, in beats a minute. A reset makes them {BRADY} and {TACHY}, "
        f"and 0 and {_FASTEST} turn them off."
    )
    return "\n".join(["", *comment(text), f"{_LIMITS.format(core, core)};", ""])


def limits_definition(core: str) -> str:
    """For the source."""
    lines = (f"s->rhythm.{n} = (int16_t)MAX(MIN({n}, {_FASTEST}), 0);" for n in ("brady", "tachy"))
    return "\n".join(["", _LIMITS.format(core, core), "{", *indented(lines), "}", ""])


def rhythm_source(config: Config, core: str) -> str:
    """Its addresses and functions, of which the core calls `rhythm_start` and `rhythm_sample`."""
    recorder = _Recorder(Memory(RhythmConstants(config)).variables)
    assemble(config, assembler=lambda _: recorder)
    used = (node for each in recorder.functions for node in walk(each.body))
    words = dict.fromkeys(node for node in used if isinstance(node, Variable))
    places = {_name(w): recorder.address(w) for w in words if w != ACC and w not in PORTS.values()}
    listed = ", ".join(f"at_{name}={at}" for name, at in sorted(places.items(), key=lambda p: p[1]))
    return fill(
        "rhythm.c",
        top=TOP,
        addresses="\n".join(indented(textwrap.wrap(listed, 80))).replace("=", " = "),
        functions="\n\n".join(_Writer(recorder, core).functions()),
    )


def rhythm_step(config: Config, code: str) -> Iterator[str]:
    """The statements that run the unit behind the detector, and add its fields to `result`."""
    shift = RhythmConstants(config).gain_shift
    scaled = f"(uint32_t){code} << {shift}" if shift > 0 else f"{code} >> {-shift}"
    yield f"s->rhythm.sample = (int16_t)({scaled if shift else code});"
    yield "s->rhythm.beat = result.beat;"
    yield "s->rhythm.rr = (int16_t)result.rr;"
    yield "s->rhythm.noisy = result.noisy ? 128 : 0;"
    yield "rhythm_sample(&s->rhythm);"
    low = 0
    for name, each in RHYTHM_FIELDS.items():
        word = "s->rhythm.rate" if name == "rate" else f"(s->rhythm.offer >> {low})"
        yield f"result.{name} = {word} & {(1 << each.bits) - 1};"
        low += each.bits * (name != "rate")


def _name(variable: Variable) -> str:
    return re.sub(r"\W", "_", variable.name.lower())


def _is_port(variable: Variable) -> bool:
    return variable in PORTS.values() and variable not in _POINTED


def _reads_acc(value: Value | Condition) -> bool:
    return any(node == ACC for node in walk(value))
