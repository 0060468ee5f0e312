// The page's data: unpacking it, and reducing a signal to what the screen can show.
"use strict";

const MISSING = -(2 ** 31);

// The inverse of `pack` in traces.py.
async function unpack(text) {
  const binary = atob(text);
  const bytes = new Uint8Array(binary.length);
  for (let i = 0; i < bytes.length; i++) bytes[i] = binary.charCodeAt(i);
  const stream = new Response(bytes).body.pipeThrough(new DecompressionStream("deflate"));
  const planes = new Uint8Array(await new Response(stream).arrayBuffer());
  const n = planes.length / 4;
  const values = new Int32Array(n);
  for (let i = 0, value = 0; i < n; i++) {
    const z = planes[i] | (planes[n + i] << 8) | (planes[2 * n + i] << 16) | (planes[3 * n + i] << 24);
    values[i] = value = (value + ((z >>> 1) ^ -(z & 1))) | 0;
  }
  let at = 1 + values[0];
  return Array.from(values.subarray(1, at), (length) => values.subarray(at, (at += length)));
}

async function loadData() {
  const data = JSON.parse(document.getElementById("data").textContent);
  for (const trace of data.traces) {
    [trace.low, trace.high] = await unpack(trace.outline);
    Object.assign(trace, { tiles: new Map(), tileSeconds: data.tileSeconds });
  }
  const [rates, ...marks] = await unpack(data.events);
  const inSeconds = (samples) => Float64Array.from(samples, (s) => s / data.traces[0].fs);
  data.names.forEach((name, i) => (data[name] = inSeconds(marks[i])));
  data.rates = Array.from(rates, (tenths) => (tenths ? tenths / 10 : null));
  return data;
}

// Unpacks the samples of a view, if it is close enough to show them.
async function loadTiles(data, from, to) {
  const [first, last] = [from, to].map((seconds) => Math.floor(seconds / data.tileSeconds));
  if (last - first > 60) return;
  const load = async (k) => {
    if (!(k in data.tiles) || data.traces[0].tiles.has(k)) return;
    (await unpack(data.tiles[k])).forEach((samples, i) => data.traces[i].tiles.set(k, samples));
  };
  await Promise.all(Array.from({ length: last - first + 3 }, (_, i) => load(first + i - 1)));
}

// The index of the first of some sorted numbers that is not below `value`.
function firstFrom(sorted, value) {
  let [low, high] = [0, sorted.length];
  while (low < high) {
    const middle = (low + high) >> 1;
    if (sorted[middle] < value) low = middle + 1;
    else high = middle;
  }
  return low;
}

// The heart rate over the `reach` beats on each side of each beat.
function runningRate(rates, reach) {
  const [minutes, counts] = [[0], [0]];
  for (const rate of rates) {
    minutes.push(minutes.at(-1) + (rate ? 1 / rate : 0));
    counts.push(counts.at(-1) + (rate ? 1 : 0));
  }
  return rates.map((rate, i) => {
    const [a, b] = [Math.max(i - reach, 0), Math.min(i + reach + 1, rates.length)];
    return rate && (counts[b] - counts[a]) / (minutes[b] - minutes[a]);
  });
}

// A sample; MISSING in a gap, and undefined where the page holds only the outline.
function sampleAt(trace, index) {
  const start = (k) => Math.ceil(k * trace.tileSeconds * trace.fs);
  let k = Math.floor(index / (trace.tileSeconds * trace.fs));
  if (start(k + 1) <= index) k++;
  return trace.tiles.get(k)?.[index - start(k)];
}

// The lowest and highest value from sample `first` up to `stop`, or null in a gap.
function extremes(trace, first, stop) {
  let [low, high] = [Infinity, -Infinity];
  const take = (a, b) => {
    if (a === MISSING || a === undefined) return;
    low = Math.min(low, a);
    high = Math.max(high, b);
  };
  if (stop - first < 2 * trace.bucket && sampleAt(trace, first) !== undefined) {
    for (let i = first; i < stop; i++) {
      const value = sampleAt(trace, i);
      take(value, value);
    }
  } else {
    const last = Math.floor((stop - 1) / trace.bucket);
    for (let b = Math.floor(first / trace.bucket); b <= last; b++) take(trace.low[b], trace.high[b]);
  }
  return low <= high ? [low * trace.step, high * trace.step] : null;
}

// uPlot's columns for traces of one rate: a low and a high point for each pixel, or each sample.
function columns(traces, from, to, pixels) {
  const { fs, bucket } = traces[0];
  const stride = Math.max(Math.floor(((to - from) * fs) / pixels), 1);
  const [times, ...lines] = [[], ...traces.map(() => [])];
  for (let i = Math.max(Math.floor((from * fs) / stride), 0) * stride, width; i <= to * fs + stride; i += width) {
    const outlined = stride < bucket && sampleAt(traces[0], i) === undefined;
    width = outlined ? bucket - (i % bucket) : stride;
    // An outline much coarser than both a pixel and a QRS complex would only mislead.
    const blank = outlined && bucket > 4 * stride && bucket > fs / 8;
    times.push(i / fs, (i + (width - 1) / 2) / fs);
    traces.forEach((trace, n) => {
      const [low, high] = (!blank && extremes(trace, i, i + width)) || [null, null];
      const falling = lines[n].at(-1) > (low + high) / 2;
      lines[n].push(falling ? high : low, falling ? low : high);
    });
  }
  return [times, ...lines];
}
