"""A microprogram's values and conditions in C."""

from collections.abc import Container, Mapping

from mamemi.hdl.compact.language import (
    Binary,
    Bit,
    Both,
    Compare,
    Constant,
    Either,
    Input,
    Not,
    Tap,
    Variable,
)

from .analysis import Named

Scope = Mapping[Named, str]  # the temporaries that are declared, and their names

# Words of C, of C++ and of the generated code that a program could well choose as names.
_RESERVED = """
auto bool break case char class code codes const continue default delete do double else enum export
extern false float for friend goto if inline int lead long mutable network new not now operator or
private public register result return ring s short signed static switch template this throw true
try union unsigned using virtual void volatile while word
"""
_TAKEN = frozenset(_RESERVED.split()) | {"MIN", "MAX", "PAST", "PUSH", "RING"}


def identifier(wanted: str, taken: Container[str] = ()) -> str:
    """The free name that is nearest to `wanted`."""
    stem = name = f"{wanted}_" if wanted in _TAKEN else wanted
    count = 1
    while name in taken:
        count += 1
        name = f"{stem}_{count}"
    return name


def line_name(line: str) -> str:
    return f"{line.upper()}_LINE"


def c_type(variable: Named) -> str:
    return "bool" if isinstance(variable, Bit) else "word"


class Expressions:
    """Writes expressions, and collects the `constants` that they name.

    `s` points to the state, and `own` to the part that belongs to the current lead.
    """

    def __init__(self, own: str = "s") -> None:
        self.own = own
        self.constants: dict[str, int] = {}

    def __call__(self, node: object, scope: Scope) -> str:
        match node:
            case bool():
                return str(node).lower()
            case Constant():
                return self._constant(node)
            case int():
                return str(node)
            case Variable() | Bit():
                owner = "s" if node.shared else self.own
                return scope[node] if node.temporary else f"{owner}->{identifier(node.name)}"
            case Tap():
                return f"PAST({line_name(node.line)}, {node.age})"
            case Input():
                return f"{self.own}->network.{node.name}"
            case Not():
                return f"!{self(node.bit, scope)}"
            case Compare():
                left, right = (self._operand(side, scope, "+-") for side in (node.left, node.right))
                return f"{left} {node.op} {right}"
            case Both() | Either():
                sides = (
                    f"({self(side, scope)})"
                    if isinstance(side, Both | Either) and type(side) is not type(node)
                    else self(side, scope)
                    for side in (node.left, node.right)
                )
                return (" && " if isinstance(node, Both) else " || ").join(sides)
            case Binary():
                return self._binary(node, scope)
        raise NotImplementedError(f"there is no C for {node!r}")

    def _binary(self, node: Binary, scope: Scope) -> str:
        op, left, right = node.op, node.left, node.right
        if op in ("min", "max"):
            return f"{op.upper()}({self(left, scope)}, {self(right, scope)})"
        if op == "<<":  # which C leaves undefined for a negative number
            assert isinstance(right, int)
            return f"{self._operand(left, scope)} * {1 << right}"
        if op == ">>":
            return f"{self._operand(left, scope)} >> {self(right, scope)}"
        if _is_negation(node):
            operand = self._operand(right, scope)
            return f"-({operand})" if operand.startswith("-") else f"-{operand}"
        if type(right) is int and right < 0:
            op, right = "-" if op == "+" else "+", -right
        return f"{self._operand(left, scope, '+-')} {op} {self._operand(right, scope)}"

    def _operand(self, node: object, scope: Scope, bare: str = "") -> str:
        """In brackets, unless it is a single term or its operator is one of `bare`."""
        text = self(node, scope)
        single = not isinstance(node, Binary) or node.op in ("min", "max") or _is_negation(node)
        return text if single or (isinstance(node, Binary) and node.op in bare) else f"({text})"

    def _constant(self, constant: Constant) -> str:
        others = {name for name, value in self.constants.items() if value != constant}
        name = identifier(constant.name.upper(), others)
        self.constants[name] = int(constant)
        return name


def _is_negation(node: Binary) -> bool:
    return node.op == "-" and type(node.left) is int and node.left == 0
