"""What induction needs to know of the inside of a core. These are proved too, never assumed.

After a change to a stage, a failed proof may only mean that its description here is out of date.
"""

from amaranth import Cat, Const, Mux, Signal

ALWAYS = Const(1)


def add_invariants(monitor):
    """Add the invariants of a monitor's architecture and stages to its claims."""
    config = monitor.config
    if monitor.arch == "compact":
        sources = [compact]
    else:
        sources = [pipeline, highpass, reduction, peaks, *[triangle] * bool(config.constants.beta)]
        if config.profile == "robust":
            sources += [smooth, background, robust_decision]
        else:
            sources += [trackers, decision]
    for source in sources:
        for name, claim in source(monitor, monitor.signal, monitor.config).items():
            monitor.claims[f"{source.__name__}: {name}"] = claim


def compact(monitor, signal, config):
    finish, clearing = signal("sequencer.control_finish"), signal("ram.clearing")
    if config.profile == "neural":
        clearing = clearing | signal("schedule.clearing")
    idle = signal("compact.restarted") | clearing
    control = Cat(value for path, value in monitor.signals() if "sequencer.control_" in path)
    return {
        "one sample is in flight unless it idles": (ALWAYS, monitor.owed == ~idle),
        "no instruction runs while it idles": (idle, control == 0),
        "the last instruction writes nothing": (finish, ~signal("sequencer.control_write")),
    }


def pipeline(monitor, signal, config):
    advanced = Cat(full & (monitor.waited <= rank) for rank, full in enumerate(monitor.ranks))
    return {
        "each result that is owed fills a rank": (ALWAYS, monitor.owed == sum(monitor.ranks)),
        "the oldest sample moves on": (monitor.owed != 0, advanced.any()),
    }


def trackers(monitor, signal, config):
    high, low, started = (signal(f"trackers.{name}") for name in ("high", "low", "started"))
    top = (1 << config.constants.unit_bits) - 1
    monitor.covers["max* goes above the input's range"] = started & (high > top)
    monitor.covers["min* goes below the input's range"] = started & (low < 0)
    return {
        "max* is near the range": (
            started,
            _within(high, 1 - config.constants.decay, top + config.constants.attack),
        ),
        "min* is near the range": (
            started,
            _within(low, -config.constants.attack, top + config.constants.decay - 1),
        ),
        "they have started": (signal("trackers.full0"), started),
    }


def highpass(monitor, signal, config):
    h = signal("trackers.o__payload_x") - (signal("highpass.o__payload_sum") >> 1)
    top = (1 << len(signal("highpass.o__payload_h")) - 1) - 1
    return {"h has a magnitude": (signal("highpass.o__valid"), _within(h, -top, top))}


def reduction(monitor, signal, config):
    negative = signal("reduction.full0") & ~signal("reduction.positive")
    return {
        "h has a magnitude": (negative, signal("reduction.folded") != 0),
        "n has a magnitude": _has_magnitude(signal, "reduction"),
    }


def triangle(monitor, signal, config):
    return {
        "g has a magnitude": _has_magnitude(signal, "triangle"),
        "the position is in the line": (
            ALWAYS,
            signal("triangle.position") < config.constants.beta,
        ),
    }


def peaks(monitor, signal, config):
    """`unify` drops the sign bit of a magnitude, which the most negative value would need."""
    last = signal("peaks.last")
    return {"the turning point has a magnitude": (ALWAYS, last != -(1 << len(last) - 1))}


def decision(monitor, signal, config):
    state, gap = signal("decision.fsm_state"), signal("decision.gap")
    others, candidate = signal("decision.others"), signal("decision.candidate")
    heights = [signal(f"decision.height{age}") for age in range(1, 5)]
    pending, reporting = (state == 1) | (state == 2), state == 3
    due = _due(monitor, signal)
    monitor.covers["rr saturates"] = signal("decision.rr").all()
    return {
        "the sum is that of the heights": (ALWAYS, others == sum(heights)),
        "the total is up to date": (state != 1, signal("decision.total") == others + candidate),
        "a candidate outlasts the wait": (
            pending & (due != 0),
            due + gap <= config.constants.refractory,
        ),
        "a beat has waited": (reporting, due == 0),
        **_held_beat(monitor, signal, config),
    }


def smooth(monitor, signal, config):
    m, (length, _) = monitor.module, config.constants.windows
    wait = length + config.constants.spike_width
    top = (1 << config.constants.unit_bits) - 1
    first, second = signal("smooth.first"), ~signal("smooth.not_second")
    # How many samples have reached the second sum, and how many the first.
    passed = Signal(range(wait + 2), name="passed")
    with m.If(signal("smooth.step1") & (passed <= wait)):
        m.d.sync += passed.eq(passed + 1)
    waiting = signal("smooth.full0")
    entered = passed + waiting

    source = config.stages[config.stages.index("smooth") - 1]
    sample = signal(f"{source}.o__payload")
    samples, claims = _window(monitor, 0, "sample", sample, entered, 0, top)
    ends = (int(end * length * top // 2.0 ** config.constants.smooth_shifts[0]) for end in (-1, 1))
    sums, more = _window(monitor, 1, "sum", signal("smooth.between"), passed, *ends)
    offset = Signal.like(samples[-1], name="offset")  # the total of the first window
    with m.If(entered <= wait):
        m.d.sync += offset.eq(samples[-1])
    return (
        claims
        | more
        | {
            "samples are counted": (ALWAYS, signal("smooth.seen") == _min(entered, wait)),
            "the count stops": (ALWAYS, passed <= wait + 1),
            "the second sum knows": (waiting, signal("smooth.counts") == (passed >= wait)),
            "an output has passed": (signal("smooth.full1"), passed != 0),
            "the first sum waits": (entered <= wait, first == 0),
            "the second line fills with zeros": (passed <= wait, Cat(sums) == 0),
            "the offset is a total": (ALWAYS, offset <= length * top),
            "the first sum is a total less that": (entered > wait, first == samples[-1] - offset),
            "the second sum is a total": (passed != 0, second == sums[-1]),
        }
    )


def _window(monitor, rank, name, value, count, lowest, highest):
    """The totals of the newest 1, 2, ... values in a delay line, and how they are related.

    A solver cannot reorder one long sum in any useful time, but each of these has three terms.
    """
    length, totals, claims = monitor.config.constants.windows[rank], [Const(0)], {}
    for age in range(1, length + 1):
        total = Signal(range(age * lowest, age * highest + 1), name=f"{name}_total{age}")
        with monitor.module.If(monitor.signal(f"smooth.step{rank}")):
            monitor.module.d.sync += total.eq(value + totals[-1])
        held = monitor.signal(f"smooth.{'not_' * (age == length)}{name}{age}")
        held = ~held if age == length else held
        claims[f"{total.name} adds up"] = count >= age, total == totals[-1] + held
        claims[f"{total.name} is in range"] = ALWAYS, _within(total, age * lowest, age * highest)
        totals.append(total)
    return totals[1:], claims


def background(monitor, signal, config):
    return {
        "the phase is in the period": (
            ALWAYS,
            signal("background.phase") < config.constants.leak_period,
        )
    }


def robust_decision(monitor, signal, config):
    pending, beat, silent, gap, rr = (
        signal(f"decision.{name}") for name in ("pending", "beat", "silent", "gap", "rr")
    )
    due = _due(monitor, signal)
    monitor.covers["rr saturates"] = rr.all()
    return {
        "the floor stops rising": (
            ALWAYS,
            signal("decision.floor")
            <= config.constants.floor.highest + config.constants.floor.first_rise,
        ),
        "the gap stops in silence": (~silent, gap < config.constants.lost_after),
        "a candidate is recent": (pending, ~silent & _within(gap, 1, config.constants.refractory)),
        "a beat ends its wait": (ALWAYS, beat == (pending & (gap == config.constants.refractory))),
        "a candidate outlasts the wait": (pending, due + gap <= config.constants.refractory),
        **_held_beat(monitor, signal, config),
    }


def _min(a, b):
    return Mux(a < b, a, b)


def _due(monitor, signal):
    """The monitor's `wait`, as it will be once the result that is on offer has been taken."""
    wait, beat = monitor.wait, signal("decision.o__payload_beat")
    after = Mux(beat, monitor.config.constants.refractory - 1, wait - (wait != 0))
    return Mux(signal("decision.o__valid"), after, wait)


def _held_beat(monitor, signal, config):
    held = signal("decision.o__valid") & signal("decision.o__payload_beat")
    return {
        "a beat on offer has waited": (held, monitor.wait == 0),
        "the wait is at most a period": (ALWAYS, monitor.wait < config.constants.refractory),
    }


def _has_magnitude(signal, stage):
    value = signal(f"{stage}.o__payload")
    return signal(f"{stage}.o__valid"), value != -(1 << len(value) - 1)


def _within(value, lowest, highest):
    return (value >= lowest) & (value <= highest)
