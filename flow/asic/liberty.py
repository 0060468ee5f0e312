"""Reading a Liberty file: its groups and attributes, its tables, and its logic functions."""

import gzip
import re
import zlib
from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass, field
from pathlib import Path

LARGEST = 2 << 30  # bytes, once unpacked

_IGNORED = re.compile(r'("(?:[^"\\]|\\.)*")|/\*.*?\*/|//[^\n]*|\\\r?\n', re.DOTALL)
_STATEMENT = re.compile(
    r"""[\s;]*(?:
        (?P<end>\})
      | (?P<name>[\w.]+)\s*(?:
            :\s*(?P<value>"[^"]*"|[^;\n}]*)
          | \((?P<arguments>(?:"[^"]*"|[^")])*+)\)\s*(?P<opens>\{)?
    ))""",
    re.VERBOSE,
)


@dataclass(eq=False)
class Group:
    """``kind (arguments) { ... }``. `span` is where it stands in the text."""

    kind: str
    arguments: list[str]
    attributes: dict[str, str] = field(default_factory=dict)
    groups: list["Group"] = field(default_factory=list)
    span: tuple[int, int] = (0, 0)

    @property
    def name(self) -> str:
        return self.arguments[0]

    def find(self, *kinds: str) -> Iterator["Group"]:
        """The groups of these kinds that are directly in this one."""
        return (group for group in self.groups if group.kind in kinds)

    def text(self, attribute: str, default: str = "") -> str:
        return self.attributes.get(attribute, default).replace('"', "").strip()

    def number(self, attribute: str, default: float = 0.0) -> float:
        return self.numbers(attribute)[0] if self.text(attribute) else default

    def numbers(self, attribute: str) -> list[float]:
        """A list of numbers, or the rows of a table one after another."""
        try:
            return [float(word) for word in re.findall(r"[^\s,\\]+", self.text(attribute))]
        except ValueError:
            raise ValueError(
                f"the cell library has a damaged {attribute} in {self.kind} ({self.name})"
            ) from None


def read_text(path: Path) -> str:
    """A Liberty file, plain or gzipped, without its comments."""
    try:
        data = path.read_bytes()
        if data.startswith(b"\x1f\x8b"):
            with gzip.open(path) as file:
                data = file.read(LARGEST + 1)
    except (gzip.BadGzipFile, EOFError, zlib.error) as error:
        raise ValueError(f"{path} is a damaged gzip file ({error}): fetch it again") from None
    except OSError as error:
        raise type(error)(f"cannot read the cell library {path}: {error.strerror}") from None
    if len(data) > LARGEST:
        raise ValueError(f"{path} holds more than {LARGEST >> 30} GiB: give one corner's library")
    return _IGNORED.sub(lambda found: found[1] or " ", data.decode("utf-8-sig", "replace"))


def parse(text: str) -> Group:
    """The `library` group. Raises `ValueError` with the reason if there is none."""
    stack, position = [Group("file", [""])], 0
    while found := _STATEMENT.match(text, position):
        position = found.end()
        if found["end"]:
            if len(stack) == 1:
                break
            group = stack.pop()
            group.span = group.span[0], position
        elif found["opens"]:
            arguments = [word.strip().strip('"') for word in found["arguments"].split(",")]
            group = Group(found["name"], arguments, span=(found.start("name"), 0))
            stack[-1].groups.append(group)
            stack.append(group)
        else:
            stack[-1].attributes[found["name"]] = found["value"] or found["arguments"] or ""
    library = next(stack[0].find("library"), None)
    if library is None:
        raise ValueError("it has no `library` group")
    if len(stack) > 1:
        where = next((f"cell {g.name}" for g in stack if g.kind == "cell"), "the library")
        rest = text[position:].strip()
        raise ValueError(f"{where} has {rest[:30]!r}" if rest else f"it ends inside {where}")
    return library


def pins_in(function: str) -> list[str]:
    """The names that a logic function reads."""
    return list(dict.fromkeys(re.findall(r"[A-Za-z_][\w\[\]]*", function)))


def evaluate(function: str, values: Mapping[str, int]) -> int:
    """The value of a logic function, such as ``(A B') + !C``, in which XOR binds before AND."""
    tokens = [*re.findall(r"[\w\[\]]+|\S", function), ")"][::-1]

    def chain(signs: str, operand: Callable[[], int], join: Callable[[int, int], int]) -> int:
        result = operand()
        # Two operands with nothing between them are ANDed.
        while tokens[-1] in signs or ("&" in signs and tokens[-1] not in "|+)"):
            if tokens[-1] in signs:
                tokens.pop()
            result = join(result, operand())
        return result

    def factor() -> int:
        token = tokens.pop()
        if token == "!":
            return 1 - factor()
        if token == "(":
            result = expression()
            tokens.pop()
        else:
            result = int(token) if token in ("0", "1") else values[token]
        while tokens[-1] == "'":
            tokens.pop()
            result = 1 - result
        return result

    def expression() -> int:
        def product() -> int:
            return chain("&*", lambda: chain("^", factor, int.__xor__), int.__and__)

        return chain("|+", product, int.__or__)

    try:
        return expression()
    except (KeyError, IndexError):
        raise ValueError(f"the cell library has a damaged function, {function!r}") from None


def truth_table(function: str, inputs: list[str]) -> list[int]:
    """A function's value for each number whose bits, lowest first, are the inputs."""
    return [
        evaluate(function, {name: row >> bit & 1 for bit, name in enumerate(inputs)})
        for row in range(1 << len(inputs))
    ]
