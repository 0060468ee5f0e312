"""What induction needs to know of the inside of a core. These are proved too, never assumed.

Each function has the name of the stage that it describes. After a change to a stage, a proof
that fails here or in the induction step may only mean that this description is out of date.
"""

from amaranth import Cat, Const, Mux

ALWAYS = Const(1)


def add_invariants(monitor):
    """Add the invariants of a monitor's architecture and stages to its claims."""
    if monitor.arch == "compact":
        sources = [compact]
    else:
        sources = [pipeline, *(globals()[s] for s in monitor.config.stages if s in globals())]
    for source in sources:
        for name, claim in source(monitor, monitor.signal, monitor.config).items():
            monitor.claims[f"{source.__name__}: {name}"] = claim


def compact(monitor, signal, config):
    finish, clearing = signal("sequencer.control_finish"), signal("ram.clearing")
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
    top = (1 << config.unit_bits) - 1
    monitor.covers["max* goes above the input's range"] = started & (high > top)
    monitor.covers["min* goes below the input's range"] = started & (low < 0)
    return {
        "max* is near the range": (started, _within(high, 1 - config.decay, top + config.attack)),
        "min* is near the range": (started, _within(low, -config.attack, top + config.decay - 1)),
        "they have started": (signal("trackers.full0"), started),
    }


def highpass(monitor, signal, config):
    h = signal("trackers.o__payload_x") - (signal("highpass.o__payload_sum") >> 1)
    top = (1 << config.unit_bits) - 1
    return {"h is no larger than x can be": (signal("highpass.o__valid"), _within(h, -top, top))}


def reduction(monitor, signal, config):
    negative = signal("reduction.full0") & ~signal("reduction.positive")
    return {
        "h has a magnitude": (negative, signal("reduction.folded") != 0),
        "n has a magnitude": _has_magnitude(signal, "reduction"),
    }


def triangle(monitor, signal, config):
    return {
        "g has a magnitude": _has_magnitude(signal, "triangle"),
        "the position is in the line": (ALWAYS, signal("triangle.position") < config.beta),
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
        "a candidate outlasts the wait": (pending & (due != 0), due + gap <= config.refractory),
        "a beat has waited": (reporting, due == 0),
        **_held_beat(monitor, signal, config),
    }


def _due(monitor, signal):
    """The monitor's `wait`, as it will be once the result that is on offer has been taken."""
    wait, beat = monitor.wait, signal("decision.o__payload_beat")
    after = Mux(beat, monitor.config.refractory - 1, wait - (wait != 0))
    return Mux(signal("decision.o__valid"), after, wait)


def _held_beat(monitor, signal, config):
    held = signal("decision.o__valid") & signal("decision.o__payload_beat")
    return {
        "a beat on offer has waited": (held, monitor.wait == 0),
        "the wait is at most a period": (ALWAYS, monitor.wait < config.refractory),
    }


def _has_magnitude(signal, stage):
    value = signal(f"{stage}.o__payload")
    return signal(f"{stage}.o__valid"), value != -(1 << len(value) - 1)


def _within(value, lowest, highest):
    return (value >= lowest) & (value <= highest)
