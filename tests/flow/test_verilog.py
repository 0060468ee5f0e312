"""The printer against Amaranth's own back end: Yosys must find no difference between them."""

import operator
import random

import pytest
from amaranth import (
    Array,
    Cat,
    ClockDomain,
    Const,
    Fragment,
    Instance,
    Module,
    Mux,
    Shape,
    Signal,
    signed,
)
from amaranth.back import rtlil
from amaranth.lib import data, memory

from mamemi.flow import tools
from mamemi.flow.export import Export
from mamemi.flow.verilog import Style, convert
from mamemi.flow.verilog.design import Design
from mamemi.golden import Config
from mamemi.hdl.words import Words
from tests.flow.exports import CORES
from tests.profiles import BY_RULES
from tests.sim import verilog
from tests.support import require

INDUCTION = "-tempinduct -maxsteps 2"


def assert_same(design, inputs, outputs, folder, *, how=INDUCTION, initial=True, damage=str):
    require(tools.available("yosys"), "Yosys")
    free, seen = Signal(len(Cat(inputs)), name="free"), Signal(len(Cat(outputs)), name="seen")
    m = Module()
    m.submodules.inner = design
    m.d.comb += [Cat(inputs).eq(free), seen.eq(Cat(outputs))]
    m.d.sync += Signal(name="tick").eq(1)  # so that both have a clock and a reset
    top = Fragment.get(m, None)
    ports = {"inputs": {"free": free}, "outputs": {"seen": seen}}
    (folder / "ours.v").write_text(
        damage(convert(top, name="ours", **ports, style=Style(initial=initial)))
    )
    (folder / "theirs.il").write_text(rtlil.convert(top, name="theirs", ports=[free, seen]))
    script = f"""
        read_verilog ours.v; read_rtlil theirs.il; setattr -mod -unset top
        proc; flatten; memory; setundef -zero
        miter -equiv -flatten -make_assert ours theirs both
        hierarchy -top both; opt -keepdc
        sat -verify -prove-asserts -set-init-zero {how}
    """
    tools.yosys(script, cwd=folder)


def opened(export):
    """A core with every register as an output, and its memories' ports as inputs and outputs."""
    fragment, ports = export.build()
    inputs = [port.value for port in ports if port.is_input]
    outputs = [port.value for port in ports if not port.is_input]
    for scope in Design(fragment, "top", dict(enumerate(inputs)), {}).top.walk():
        if scope.is_memory:
            inputs += [port._data for port in scope.fragment._read_ports]
            outputs += scope.operands()
        else:
            outputs += [w.signal[w.start : w.start + w.width] for w in scope.drives if w.clocked]
            children = scope.fragment.subfragments
            memories = {child.name for child in scope.children if child.is_memory}
            children[:] = [child for child in children if child[1] not in memories]
    return fragment, inputs, outputs


@pytest.mark.slow
@pytest.mark.parametrize("core", ["parallel", "compact-3"])
@pytest.mark.parametrize("profile", BY_RULES)
def test_the_core_is_the_one_that_is_simulated(profile, core, tmp_path):
    export = Export(config=Config(profile=profile), **CORES[core], interface="axis")
    assert_same(*opened(export), tmp_path)


@pytest.mark.slow
@pytest.mark.parametrize(
    "options",
    [{"interface": "axis"}, {"channels": 2, "fuse": True, "rhythm": True}],
    ids=["alone", "fused-with-rhythm"],
)
def test_the_network_is_the_one_that_is_simulated(options, tmp_path):
    assert_same(*opened(Export(config=Config(profile="neural"), **options)), tmp_path)


@pytest.mark.slow
def test_a_difference_is_found(tmp_path):
    def damage(text):
        return text.replace("peak_time + 32'd1", "peak_time + 32'd2")

    with pytest.raises(tools.ToolError, match=r"(?i)proof did fail|maximum number"):
        assert_same(*opened(Export(interface="axis")), tmp_path, damage=damage)


BINARY = [
    getattr(operator, name)
    for name in "add sub mul and_ or_ xor eq ne lt le gt ge".split()  # noqa: SIM905
]


def expression(rng, pool):
    """A new expression over earlier ones, so that some are shared."""
    a, b, c = (rng.choice(pool) for _ in range(3))
    start = rng.randrange(len(a))
    amount = b[:2].as_unsigned()
    return rng.choice(
        [
            *[lambda: rng.choice(BINARY)(a, b)] * 6,
            lambda: rng.choice(BINARY)(a, rng.randint(-9, 17)),
            lambda: rng.choice([operator.neg, operator.invert, abs])(a),
            lambda: rng.choice([a.any, a.all, a.xor, a.bool, a.as_signed, a.as_unsigned])(),
            lambda: rng.choice([operator.lshift, operator.rshift])(
                a, rng.choice([amount, 0, 2, 9])
            ),
            lambda: rng.choice([a.shift_left, a.rotate_left])(rng.randrange(4)),
            lambda: a[start : rng.randint(start + 1, len(a))],
            lambda: Cat(a, b[0].replicate(2)),
            lambda: Mux(a, b, c),
            # Past the top of a signed value, Amaranth's simulator and back end disagree.
            lambda: a.as_unsigned().word_select(amount, 2),
            lambda: Array([a, b, c])[amount].as_value(),
            lambda: a.matches("1" + "-" * (len(a) - 1), 0),
            lambda: a | 0,
        ]
    )()


@pytest.mark.slow
@pytest.mark.parametrize("seed", range(3))
def test_random_expressions(seed, tmp_path):
    rng, m, outputs = random.Random(seed), Module(), []
    inputs = [Signal(Shape(width, sign), name="input") for width in (1, 3, 4) for sign in (0, 1)]
    for _ in range(60):
        pool = list(inputs)
        for _ in range(6):
            pool += [value for value in [expression(rng, pool)] if len(value) <= 10]
        for value in pool[-3:]:
            outputs.append(Signal(Shape(rng.randint(1, 11), rng.random() < 0.5), name="output"))
            m.d.comb += outputs[-1].eq(value)
    assert_same(m, inputs, outputs, tmp_path, how="-seq 1")


@pytest.mark.slow
@pytest.mark.parametrize("seed", range(2))
def test_random_statements(seed, tmp_path):
    rng, m = random.Random(seed), Module()
    inputs = [Signal(Shape(3, sign), name="input") for sign in (0, 0, 1)]
    record = Signal(data.StructLayout({"low": 2, "high": signed(3)}))
    targets = {
        domain: [Signal(5, init=rng.randrange(32), reset_less=i == 0, name="x") for i in range(3)]
        for domain in ("comb", "sync")
    }

    def block(depth):
        for _ in range(3):
            domain, test = rng.choice(["comb", "sync"]), rng.choice(inputs + targets["sync"])
            a, b, c = rng.sample(targets[domain], 3)
            field = record.low if domain == "comb" else record.high
            if not depth or rng.random() < 0.3:
                target = rng.choice([a, a[1:4], Cat(b, c[2:]), field, Array([a, b])[test[0]]])
                m.d[domain] += target.eq(expression(rng, [*inputs, *targets["sync"]]))
            elif rng.random() < 0.5:
                for branch in (m.If(test[0]), m.Elif(test[1:] == 1), m.Else())[: rng.randint(1, 3)]:
                    with branch:
                        block(depth - 1)
            else:
                with m.Switch(test[:3]):
                    for patterns in rng.sample([(0,), (1, 2), ("1-0",), (), (2,), (5,)], 3):
                        with m.Case(*patterns):
                            block(depth - 1)

    block(2)
    assert_same(m, inputs, [*targets["comb"], *targets["sync"], record], tmp_path)
    require(verilog.verilator(), "Verilator")
    assert "WIDTH" not in verilog.lint(tmp_path, "ours.v")


@pytest.mark.parametrize("initial", [True, False])
def test_memories(initial, tmp_path):
    m = Module()
    m.submodules.rom = rom = memory.Memory(shape=signed(5), depth=4, init=[3, -2, 0, 9])
    m.submodules.ram = ram = memory.Memory(shape=4, depth=2, init=[5, 6] if initial else [])
    m.submodules.lanes = lanes = memory.Memory(shape=4, depth=2, init=[])
    writers = [ram.write_port(), lanes.write_port(granularity=2)]
    readers = [
        rom.read_port(),
        ram.read_port(transparent_for=writers[:1]),
        lanes.read_port(),
        rom.read_port(domain="comb"),
        ram.read_port(domain="comb"),
    ]
    inputs = [*(Cat(p.addr, p.data, p.en) for p in writers), *(p.addr for p in readers)]
    inputs += [port.en for port in readers[:3]]
    assert_same(m, inputs, [p.data for p in readers], tmp_path, how="-seq 4", initial=initial)


def test_a_long_rom_as_logic(tmp_path):
    m, rng = Module(), random.Random(0)
    m.submodules.rom = rom = memory.Memory(shape=2, depth=512, init=rng.choices(range(4), k=400))
    port = rom.read_port(domain="comb")
    assert_same(m, [port.addr], [port.data], tmp_path, how="-seq 1", initial=False)


def test_words_are_printed_as_one_clocked_ram(tmp_path):
    words = Words(3, 4)
    inputs = [words.read, words.read_address, words.write, words.write_address, words.write_data]
    assert_same(words, inputs, [words.read_data], tmp_path, how="-seq 5")
    ram = (tmp_path / "ours.v").read_text().partition("module ours_inner")[2]
    assert "if (read) read_data <= stored_words[read_address];" in ram
    assert "assign" not in ram


def test_a_module_may_have_a_clock_of_its_own():
    m, pin, clear, seen = Module(), Signal(), Signal(), Signal(2, reset_less=True)
    count = Signal(2)
    m.domains.slow = slow = ClockDomain(clk_edge="neg", async_reset=True, local=True)
    m.d.comb += [slow.clk.eq(pin), slow.rst.eq(clear)]
    m.d.slow += [count.eq(count + 1), seen.eq(count)]
    ports = {"inputs": {"pin": pin, "clear": clear}, "outputs": {"seen": seen}}
    text = convert(m, name="top", **ports, style=Style(reset="sync-low"))
    assert "@(negedge slow_clk or posedge slow_rst)\n    if (slow_rst) begin" in text
    assert "@(negedge slow_clk) begin\n    seen <= count;" in text
    assert "rst_n" not in text


@pytest.mark.parametrize("fault", ["divider", "second clock", "instance", "filled RAM"])
def test_what_it_cannot_print_is_refused(fault):
    m, a, b = Module(), Signal(4), Signal(4)
    m.d.comb += b.eq(a // 3 if fault == "divider" else a)
    if fault == "second clock":
        m.d.fast += Signal().eq(1)
    if fault == "instance":
        m.submodules.cell = Instance("cell", i_a=Const(0))
    if fault == "filled RAM":
        m.submodules.ram = ram = memory.Memory(shape=4, depth=2, init=[1, 2])
        ram.write_port()
    with pytest.raises(TypeError, match="cannot"):
        convert(m, name="top", inputs={"a": a}, outputs={"b": b}, style=Style(initial=False))
