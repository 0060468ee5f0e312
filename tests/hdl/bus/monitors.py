# amaranth: UnusedElaboratable=no
"""What is claimed of the FIFO, of each bus and of the clock crossings, for the prover.

The prover assumes nothing, so each monitor builds a host that keeps its bus's rules out of free
inputs. The registers behind an adapter are free too: they may answer anything.
"""

from itertools import pairwise
from unittest import mock

from amaranth import (
    Array,
    Cat,
    DomainRenamer,
    EnableInserter,
    Fragment,
    Module,
    Mux,
    ResetInserter,
    ResetSignal,
    Signal,
    unsigned,
)
from amaranth.lib import wiring

from mamemi.flow.verilog.design import Design
from mamemi.hdl import QRSDetector
from mamemi.hdl.bus import BUSES, fifo, port, spi
from mamemi.hdl.bus.bank import REGISTER_BUS
from mamemi.hdl.words import Words


class Monitor:
    """`claims` maps a name to when the claim applies and what must then hold."""

    def __init__(self):
        self.module, self.claims = Module(), {}
        self.free, self._used = Signal(200, name="free"), 0
        self.running = ~ResetSignal()

    def any(self, width=1):
        self._used += width
        return self.free[self._used - width : self._used]

    def release(self, *inputs):
        self.module.d.comb += [signal.eq(self.any(len(signal))) for signal in inputs]

    def past(self, value):
        before = Signal(len(value), name="before")
        self.module.d.sync += before.eq(value)
        return before

    def lasts(self, condition, clocks):
        """It holds now, and has for this many clocks in all."""
        if clocks == 1:
            return condition
        return condition & self.past(self.lasts(condition, clocks - 1))

    def offer(self, valid, ready, *payload):
        """A source that may start at any time, and then holds still until it is taken."""
        word = Cat(valid, *payload)
        stalled = self.past(valid & ~ready)
        self.module.d.comb += word.eq(Mux(stalled, self.past(word), self.any(len(word))))

    def holds_still(self, name, valid, ready, payload):
        stalled = self.past(valid & ~ready) & self.running
        self.claims[f"{name} waits until taken"] = stalled, valid & (payload == self.past(payload))

    def look_into(self, design):
        """Add a design, and return its signals by name."""
        self.module.submodules.top = fragment = Fragment.get(design, None)
        return {wire.name: wire.signal for wire in Design(fragment, "top", {}, {}).top.drives}

    def on_one_clock(self, component, source, edges):
        """Add a component of several clocks, each of which ticks in any of the proof's clocks."""
        resets = {}
        with mock.patch.object(source, "add_domain", _recorder(resets)):
            design = Fragment.get(component, None)
        self.tick = self.any() | ResetSignal()
        design = EnableInserter({"sync": self.tick, **edges})(design)
        design = DomainRenamer(dict.fromkeys(resets, "sync"))(ResetInserter(resets)(design))
        return self.look_into(design)

    def synchroniser(self, inner, name):
        """A toggle and its two copies in `sync`, which mean nothing just after a reset."""
        stale = inner[f"{name}_stale"]
        self.claims["the reset's copies agree"] = self.running, stale == inner["resetting"]
        return [inner[name], *(inner[f"{name}_{end}"] & ~stale for end in ("unsettled", "settled"))]

    def toggles_in_order(self, chain):
        changes = sum(a != b for a, b in pairwise(chain))
        self.claims["one toggle at a time runs down the chain"] = self.running, changes <= 1


def _recorder(resets):
    return lambda m, name, clock, reset, edge="pos": resets.update({name: reset})


class OpenWords(wiring.Component):
    """`Words` as registers that claims can name. A read that meets a write gives `noise`."""

    def __init__(self, width, depth, noise):
        super().__init__(Words(width, depth).signature)
        self.cells = [Signal(width, name=f"cell{n}", reset_less=True) for n in range(depth)]
        self._noise = noise

    def elaborate(self, platform):
        m = Module()
        fetched = Signal(len(self.read_data), reset_less=True)
        m.d.comb += self.read_data.eq(fetched)
        collides = self.write & (self.write_address == self.read_address)
        for address, cell in enumerate(self.cells):
            with m.If(self.write & (self.write_address == address)):
                m.d.sync += cell.eq(self.write_data)
            with m.If(self.read & (self.read_address == address)):
                m.d.sync += fetched.eq(Mux(collides, self._noise, cell))
        return m


def fifo_monitor(depth, width=2):
    """A queue of plain registers runs beside the FIFO."""
    monitor = Monitor()
    m, dut = monitor.module, fifo.Fifo(unsigned(width), depth)
    ram = OpenWords(width, depth, monitor.any(width))
    with mock.patch.object(fifo, "Words", lambda width, depth: ram):
        inner = monitor.look_into(dut)
    monitor.release(dut.i.valid, dut.i.payload, dut.o.ready)
    push, pop = dut.i.valid & dut.i.ready, dut.o.valid & dut.o.ready
    count = Signal(range(depth + 2))
    queue = [Signal(width, name=f"queue{place}") for place in range(depth + 1)]
    m.d.sync += count.eq(count + push - pop)
    for place in range(depth):
        stays = Mux(pop, queue[place + 1], queue[place])
        m.d.sync += queue[place].eq(Mux(push & (count - pop == place), dut.i.payload, stays))

    monitor.claims |= {
        "the level is true": (monitor.running, (dut.level == count) & (count <= depth)),
        "it takes an entry unless it is full": (monitor.running, dut.i.ready == (count != depth)),
        "entries come out in order": (dut.o.valid, (count != 0) & (dut.o.payload == queue[0])),
        "no entry is held back": (monitor.past((count != 0) & ~pop), dut.o.valid),
    }
    if depth == 1:
        monitor.claims["the register holds it"] = count != 0, inner["entry"] == queue[0]
        return monitor

    def ahead(steps):
        place = inner["oldest"] + steps
        return Mux(place >= depth, place - depth, place)

    in_step = (inner["oldest"] < depth) & (inner["free"] == ahead(count))
    monitor.claims["the pointers are the level apart"] = monitor.running, in_step
    for place in range(depth):
        kept = Array(ram.cells)[ahead(place)] == queue[place]
        monitor.claims[f"the RAM holds entry {place}"] = count > place, kept
    return monitor


def _adapter(name):
    monitor, bus = Monitor(), REGISTER_BUS.create()
    dut = BUSES[name](QRSDetector())
    dut.adapt(monitor.module, bus)
    monitor.release(bus.r_data, bus.error)
    return monitor, dut, bus


def _accesses(monitor, bus, *, write, read, asked, answered):
    """`asked` is the host's word address, data and lanes; `answered` is what it gets at once."""
    index, data, lanes = asked
    monitor.claims |= {
        "each write is made once": (write | bus.write, write & bus.write),
        "a write's data arrives": (write, (bus.w_data == data) & (bus.w_lanes == lanes)),
        "the address arrives": (write | read, bus.index == index),
        "no access follows a write at once": (monitor.past(bus.write), ~write & ~read),
    }
    if answered:
        word, error = answered
        monitor.claims["the word arrives"] = read, word == bus.r_data
        monitor.claims["the error arrives"] = write | read, error == bus.error


def apb_monitor():
    monitor, dut, bus = _adapter("apb")
    # PENABLE is shared, so it is free while another completer is selected.
    access = Signal()
    done = access & dut.pready
    monitor.module.d.sync += access.eq(dut.psel & ~done)
    monitor.module.d.comb += dut.penable.eq(Mux(dut.psel, access, monitor.any()))
    monitor.offer(dut.psel, done, dut.pwrite, dut.paddr, dut.pwdata, dut.pstrb)
    _accesses(
        monitor,
        bus,
        write=done & dut.pwrite,
        read=done & ~dut.pwrite,
        asked=(dut.paddr[2:], dut.pwdata, dut.pstrb),
        answered=(dut.prdata, dut.pslverr),
    )
    monitor.claims["there is no wait state"] = access, dut.pready
    monitor.claims["there is no error without an access"] = dut.pslverr, done
    return monitor


def wishbone_monitor():
    """The host may do anything, and so may give an access up."""
    monitor, dut, bus = _adapter("wishbone")
    monitor.release(dut.wb_cyc, dut.wb_stb, dut.wb_we, dut.wb_adr, dut.wb_dat_w, dut.wb_sel)
    request, answer = dut.wb_cyc & dut.wb_stb, dut.wb_ack | dut.wb_err
    _accesses(
        monitor,
        bus,
        write=answer & dut.wb_we,
        read=answer & ~dut.wb_we,
        asked=(dut.wb_adr, dut.wb_dat_w, dut.wb_sel),
        answered=(dut.wb_dat_r, dut.wb_err),
    )
    monitor.claims |= {
        "only a request is answered": (answer, request & (dut.wb_ack != dut.wb_err)),
        "a request waits one clock": (request & monitor.past(request & ~answer), answer),
    }
    return monitor


def axi_lite_monitor():
    monitor, dut, bus = _adapter("axi-lite")
    axi = {name.removeprefix("s_axi_"): getattr(dut, name) for name in dut.BUS_PORTS}
    channels = {"aw": ["awaddr"], "w": ["wdata", "wstrb"], "ar": ["araddr"], "b": [], "r": []}
    moves = {name: axi[f"{name}valid"] & axi[f"{name}ready"] for name in channels}
    for name in ("aw", "w", "ar"):
        monitor.offer(axi[f"{name}valid"], axi[f"{name}ready"], *map(axi.get, channels[name]))
    monitor.release(axi["bready"], axi["rready"])
    index = Mux(moves["aw"], axi["awaddr"], axi["araddr"])[2:]
    asked = index, axi["wdata"], axi["wstrb"]
    _accesses(monitor, bus, write=moves["aw"], read=moves["ar"], asked=asked, answered=None)
    monitor.claims["address and data go together"] = (
        moves["aw"] | moves["w"],
        (moves["aw"] & moves["w"] & ~moves["ar"]),
    )

    for request, response, offered, got, wanted in (
        ("aw", "b", axi["awvalid"] & axi["wvalid"], axi["bresp"], bus.error << 1),
        (
            "ar",
            "r",
            axi["arvalid"],
            Cat(axi["rresp"], axi["rdata"]),
            Cat(bus.error << 1, bus.r_data),
        ),
    ):
        valid, owed = axi[f"{response}valid"], Signal(2, name="owed")
        monitor.module.d.sync += owed.eq(owed + moves[request] - moves[response])
        monitor.holds_still(response, valid, axi[f"{response}ready"], got)
        starved = monitor.lasts(offered & ~valid & ~moves[request] & monitor.running, 4)
        monitor.claims |= {
            f"each {request} has one {response}": (monitor.running, owed == valid),
            f"{response} is the register's answer": (
                monitor.past(moves[request]),
                got == monitor.past(wanted),
            ),
            f"{response} is not valid in reset": (~monitor.running, ~valid),
            f"{request} is taken within four clocks": (offered, ~starved),
        }
    return monitor


def spi_monitor():
    """The two clocks tick in any order, and the chip select and the data do anything."""
    monitor, dut = Monitor(), spi.SpiTarget()
    rising = monitor.any()
    edges = dict.fromkeys(("frame", "consent", "held"), rising) | {"out": monitor.any()}
    inner = monitor.on_one_clock(dut, spi, edges)
    monitor.release(dut.cs_n, dut.mosi, dut.bus.r_data, dut.bus.error)
    count, accepted, sent, done = (inner[name] for name in ("count", "accepted", "sent", "done"))
    busy, receiving = sent != done, accepted & (count < spi.FRAME_BITS)
    request = Cat(dut.bus.index, dut.bus.w_data, inner["is_write"])
    answer = Cat(inner["reply"], inner["error"], inner["was_read"])
    handed_over = monitor.past(rising & accepted & (count == spi.FRAME_BITS - 1))
    monitor.toggles_in_order([*monitor.synchroniser(inner, "sent"), done])
    monitor.claims |= {
        "a request stands still while it crosses": (
            monitor.past(busy),
            request == monitor.past(request),
        ),
        "an answer stands still while it is sent": (
            monitor.past(receiving),
            answer == monitor.past(answer),
        ),
        "only a whole frame makes an access": (sent != monitor.past(sent), handed_over),
        "only a request is written": (dut.bus.write, busy),
        "a frame is accepted only when idle": (receiving, ~busy & (count >= 2)),
        "idleness lasts until the frame ends": ((count == 1) & inner["idle_unsettled"], ~busy),
        "the count stops": (monitor.running, count <= spi.FRAME_BITS),
        "a reset holds both sides": (inner["resetting"], ~Cat(accepted, sent, done).any()),
    }
    return monitor


def crossing_monitor():
    """The sample port on a clock of its own, with an ADC that does anything."""
    monitor = Monitor()
    dut, edge = port.SamplePort(unsigned(4), channels=1, own_clock=True), monitor.any()
    inner = monitor.on_one_clock(dut, port, {"waking": edge, "adc": edge})
    monitor.release(dut.i.valid, dut.i.payload, dut.o.ready)
    push, pop = edge & dut.i.valid & dut.i.ready, monitor.tick & dut.o.valid & dut.o.ready
    owed, code = Signal(2), Signal(4)
    monitor.module.d.sync += [owed.eq(owed + push - pop), code.eq(Mux(push, dut.i.payload, code))]

    sent, taken = inner["sample_sent"], inner["sample_taken"]
    ring = [*monitor.synchroniser(inner, "sample_sent"), taken]
    ring += [inner["sample_taken_unsettled"], inner["sample_taken_settled"]]
    monitor.toggles_in_order(ring)
    asleep = inner["resetting"] | ~inner["awake_unsettled"]
    monitor.claims |= {
        "no sample is repeated or changed": (dut.o.valid, (owed == 1) & (dut.o.payload == code)),
        "no sample is overwritten": (dut.i.ready, owed == 0),
        "the toggles count the sample": (monitor.running, owed == (sent != taken)),
        "the register holds it": (owed != 0, inner["held_code"] == code),
        "a reset holds both sides": (~inner["awake_settled"], ~Cat(ring).any()),
        "it wakes in order": (asleep, ~inner["awake_settled"]),
        "it wakes after the reset": (inner["resetting"], ~inner["awake_unsettled"]),
    }
    return monitor
