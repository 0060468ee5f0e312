// The plots: heart rate over the whole recording, and a panel for the ECG and each stage.

const INK = "#1f2933";
const LINE_COLOURS = ["#d9822b", "#1f6fb2", "#7b8794"];
const MARKS = {
  beats: { label: "beat", sign: "●", colour: "#1a8754" },
  false: { label: "false", sign: "✕", colour: "#c81e3a" },
  missed: { label: "missed", sign: "▼", colour: "#7b3fc4" },
};
const STRETCHES = {
  gaps: { label: "gap", sign: "■", colour: "#7b8794" },
  noisy: { label: "noisy", sign: "■", colour: "#d9a400" },
  unusable: { label: "unusable", sign: "■", colour: "#8a5a2b", fill: "#dccdbf" },
  pause: { label: "pause", sign: "■", colour: "#e0245e" },
};
// Bars along the top of the heart rate, a lane for each kind.
const EPISODES = {
  af: { label: "af", sign: "▬", colour: "#7b3fc4" },
  "v-run": { label: "v-run", sign: "▬", colour: "#7a0c20" },
  tachy: { label: "tachy", sign: "▬", colour: "#d9822b" },
  brady: { label: "brady", sign: "▬", colour: "#0f8b8d" },
};
const LANE = 8;
const LABELS = { Q: "#616e7c", S: "#1f6fb2", V: "#c81e3a" };
const IDLE = { label: "lead not in use", sign: "■", colour: "#4a6fa5" };

function element(tag, text = "", parent = null) {
  const node = document.createElement(tag);
  node.textContent = text;
  parent?.append(node);
  return node;
}

function clock(seconds, decimals) {
  const scale = 10 ** decimals;
  const rounded = Math.round(seconds * scale) / scale;
  const [hours, minutes] = [Math.floor(rounded / 3600), Math.floor(rounded / 60) % 60];
  const rest = (rounded % 60).toFixed(decimals).padStart(decimals ? decimals + 3 : 2, "0");
  return hours ? `${hours}:${String(minutes).padStart(2, "0")}:${rest}` : `${minutes}:${rest}`;
}

function addKeys(heading, keys) {
  const box = element("span", "", heading);
  box.className = "keys";
  for (const { label, sign, colour } of keys) {
    const key = element("span", ` ${label}`, box);
    key.prepend(Object.assign(element("b", sign), { style: `color: ${colour}` }));
  }
}

// What all plots share. `range` gives the seconds shown, and `show` is asked for others.
function plotOptions({ height, times, range, show }) {
  const axis = { stroke: "#616e7c", grid: { stroke: "#eef1f4", width: 1 }, ticks: { show: false } };
  const incrs = [0.01, 0.02, 0.05, 0.1, 0.2, 0.5, 1, 2, 5, 10, 30, 60, 120, 300, 600, 1800];
  incrs.push(...[1, 2, 6, 12, 24, 48].map((hours) => hours * 3600));
  const values = (_, ticks, __, ___, step) => ticks.map((t) => clock(t, (step < 1) + (step < 0.1)));
  const zoom = (u) => {
    const { left, width } = u.select;
    u.setSelect({ width: 0, height: 0 }, false);
    if (width > 3) show(u.posToVal(left, "x"), u.posToVal(left + width, "x"));
  };
  return {
    width: document.getElementById("plots").clientWidth,
    height,
    padding: [8, 24, times ? 0 : 8, 0],
    legend: { show: false },
    cursor: { y: false, points: { show: false }, drag: { setScale: false }, bind: { dblclick: () => null } },
    scales: { x: { time: false, range } },
    axes: [
      { ...axis, incrs, space: 80, size: times ? 24 : 0, values: times ? values : () => [] },
      { ...axis, size: 56, space: 26 },
    ],
    hooks: { setSelect: [zoom] },
  };
}

// Draws inside a plot's frame, with a function from seconds to canvas pixels.
function paint(u, draw) {
  const { ctx, bbox } = u;
  ctx.save();
  ctx.beginPath();
  ctx.rect(bbox.left, 0, bbox.width, bbox.top + bbox.height);
  ctx.clip();
  draw(ctx, (seconds) => u.valToPos(seconds, "x", true));
  ctx.restore();
}

// `edges` holds each stretch's start and stop in turn.
function shade(u, edges, { colour, fill = `${colour}30` }) {
  paint(u, (ctx, x) => {
    ctx.fillStyle = fill;
    let covered = -Infinity;
    for (let i = firstFrom(edges, u.scales.x.min) & ~1; edges[i] < u.scales.x.max; i += 2) {
      const left = Math.max(Math.floor(x(edges[i])), covered, 0);
      covered = Math.min(Math.ceil(x(edges[i + 1])), ctx.canvas.width);
      if (covered > left) ctx.fillRect(left, u.bbox.top, covered - left, u.bbox.height);
    }
  });
}

// A sign at each of `times`: at the height `level` gives, or else along the top.
function mark(u, times, { sign, colour }, level = () => null) {
  paint(u, (ctx, x) => {
    Object.assign(ctx, { fillStyle: colour, textAlign: "center", textBaseline: "middle" });
    ctx.font = `bold ${12 * devicePixelRatio}px sans-serif`;
    let drawn = -Infinity;
    for (let i = firstFrom(times, u.scales.x.min); times[i] <= u.scales.x.max; i++) {
      if (x(times[i]) - drawn < 2) continue;
      const value = level(times[i]);
      const y = value === null ? u.bbox.top : u.valToPos(value, "y", true);
      ctx.fillText(sign, (drawn = x(times[i])), y);
    }
  });
}

function shadeStretches(u, data) {
  for (const [name, key] of Object.entries(STRETCHES)) shade(u, data[name], key);
}

// The entries of a table of keys for which the recording has anything.
function present(data, keys) {
  return Object.entries(keys).filter(([name]) => data[name]?.length);
}

function drawLanes(u, data, lanes) {
  paint(u, (ctx, x) => {
    lanes.forEach(([name, { colour }], lane) => {
      ctx.fillStyle = colour;
      for (let i = 0, edges = data[name]; i < edges.length; i += 2) {
        const width = Math.max(x(edges[i + 1]) - x(edges[i]), 2 * devicePixelRatio);
        ctx.fillRect(x(edges[i]), (4 + lane * LANE) * devicePixelRatio, width, (LANE - 2) * devicePixelRatio);
      }
    });
  });
}

function markErrors(u, data) {
  for (const name of ["false", "missed"]) mark(u, data[name], MARKS[name]);
}

// A lead has no dots where it is `idle`.
function markBeats(u, data, ecg, idle) {
  const count = firstFrom(data.beats, u.scales.x.max) - firstFrom(data.beats, u.scales.x.min);
  if (count > u.width / 5) return;
  const shown = data.beats.subarray(firstFrom(data.beats, u.scales.x.min)).subarray(0, count + 1);
  mark(u, shown.filter((at) => firstFrom(idle, at) % 2 === 0), MARKS.beats, (seconds) => {
    const index = Math.round(seconds * ecg.fs);
    return extremes(ecg, index, index + 1)?.[1] ?? null;
  });
  for (const [sign, colour] of present(data, LABELS)) mark(u, data[sign], { sign, colour });
}

function overviewPlot(data, view, show) {
  const lanes = present(data, { ...EPISODES, ...("af" in data && { pause: STRETCHES.pause }) });
  const height = ("af" in data ? 200 : 140) + LANE * lanes.length;
  const options = plotOptions({ height, times: true, range: () => [0, data.seconds], show });
  options.padding[0] += LANE * lanes.length;
  addKeys(document.querySelector("#overview h2"), lanes.map(([, key]) => key));
  // Of many beats, each one's rate is drawn faintly behind a running mean.
  const many = data.beats.length > 300;
  const mean = many ? [runningRate(data.rates, Math.ceil(data.beats.length / 600) + 4)] : [];
  const each = { stroke: many ? "#b5d0e8" : "#1f6fb2", width: 1, points: { size: 4 } };
  options.series = [{}, each, ...mean.map(() => ({ stroke: "#1f6fb2", points: { show: false } }))];
  options.scales.y = { range: (_, low, high) => (low === null ? [40, 120] : [low - 8, high + 8]) };
  options.hooks.drawAxes = [(u) => shadeStretches(u, data)];
  options.hooks.draw = [(u) => markErrors(u, data), (u) => drawLanes(u, data, lanes)];
  const u = new uPlot(options, [data.beats, data.rates, ...mean], document.getElementById("overview"));
  u.over.addEventListener("click", (event) => {
    const [at, half] = [u.posToVal(event.offsetX, "x"), (view.to - view.from) / 2];
    show(at - half, at + half);
  });
  const frame = element("div", "", u.over);
  frame.id = "frame";
  const update = () => {
    frame.style.left = `${(100 * view.from) / data.seconds}%`;
    frame.style.width = `${(100 * (view.to - view.from)) / data.seconds}%`;
  };
  return { u, update };
}

function panelPlot(data, panel, view, show) {
  const isEcg = "lead" in panel;
  const leads = data.panels.filter((each) => "lead" in each).length;
  const idle = data[`idle${panel.lead}`] ?? [];
  const section = element("section", "", document.getElementById("panels"));
  const heading = element("h2", panel.name, section);
  element("span", panel.caption, heading);

  const named = panel.lines.map(([label]) => label).filter(Boolean);
  const colour = (label) => (label ? LINE_COLOURS[named.indexOf(label) % LINE_COLOURS.length] : INK);
  const marks = panel.lead ? [] : present(data, { ...MARKS, ...STRETCHES }).map(([, key]) => key);
  const lineKeys = named.map((label) => ({ label, sign: "—", colour: colour(label) }));
  addKeys(heading, isEcg ? [...marks, ...(idle.length ? [IDLE] : [])] : lineKeys);

  const times = panel.lead === leads - 1 || panel === data.panels.at(-1);
  const height = isEcg ? ([210, 140][leads - 1] ?? 96) : times ? 140 : 96;
  const options = plotOptions({ height, times, range: () => [view.from, view.to], show });
  options.cursor.sync = { key: "panels", filters: { pub: (type) => type === "mousemove" || type === "mouseleave" } };
  const line = ([label]) => ({ stroke: colour(label), width: label ? 1.3 : 1, points: { show: false }, pxAlign: 0 });
  options.series = [{}, ...panel.lines.map(line)];
  options.scales.y = {
    range: (_, low, high) => {
      const margin = (high - low) / 12 || 1;
      return low === null ? [-1, 1] : [low - margin, high + margin];
    },
  };
  options.hooks.drawAxes = [(u) => shadeStretches(u, data), (u) => shade(u, idle, IDLE)];
  if (isEcg) options.hooks.draw = [(u) => markBeats(u, data, data.traces[panel.lead], idle), (u) => markErrors(u, data)];

  // The first stages count from the bottom of a very wide range; show them from where they start.
  const traces = panel.lines.map(([, index]) => data.traces[index]);
  const first = traces[0].low.find((value) => value !== MISSING);
  const zero = !isEcg && first > 2 ** 20 ? first : 0;
  const read = () => {
    const [x, ...lines] = columns(traces, view.from, view.to, section.clientWidth);
    return [x, ...lines.map((values) => values.map((value) => (value === null ? null : value - zero)))];
  };
  const u = new uPlot(options, read(), section);
  return { u, update: () => u.setData(read()) };
}
