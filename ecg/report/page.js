// The controls, and the lists that jump to an error or a stretch.

const SHORTEST_VIEW = 0.25;
const LIST_PAGE = 200;

function fillList(id, entries, show) {
  const section = document.getElementById(id);
  const list = section.querySelector("ol");
  section.querySelector("h2 span").textContent = entries.length.toLocaleString("en");
  entries.sort((a, b) => a.at - b.at);
  const more = () => {
    for (const { at, longer = 0, text, key } of entries.slice(list.children.length, list.children.length + LIST_PAGE)) {
      const button = element("button", clock(at, 2), element("li", "", list));
      element("span", text, button).style.color = key.colour;
      button.onclick = () => {
        document.querySelector("[aria-current]")?.removeAttribute("aria-current");
        button.setAttribute("aria-current", "true");
        show(at - 3, at + 3 + longer);
      };
    }
  };
  list.onscroll = () => list.scrollHeight - list.scrollTop < 2 * list.clientHeight && more();
  more();
  section.hidden = !entries.length && !section.querySelector("p")?.textContent;
}

function fillLists(data, show) {
  const errors = ["false", "missed"].flatMap((name) =>
    Array.from(data[name], (at) => ({ at, key: MARKS[name], text: MARKS[name].label })),
  );
  const stretches = (keys) => present(data, keys).flatMap(([name, key]) =>
    Array.from({ length: data[name].length / 2 }, (_, i) => {
      const [at, length] = [data[name][2 * i], data[name][2 * i + 1] - data[name][2 * i]];
      const lasts = length < 60 ? `${Number(length.toPrecision(length < 10 ? 2 : 3))} s` : clock(length, 0);
      const longer = name === "pause" ? Math.min(length, 20) : 0; // to see the beat that ends it
      return { at, longer, key: { colour: INK }, text: `${key.label}, ${lasts}` };
    }),
  );
  fillList("errors", errors, show);
  fillList("episodes", stretches(EPISODES), show);
  fillList("stretches", stretches(STRETCHES), show);
  document.getElementById("strips").hidden = !document.querySelector("#strips figure");
  for (const button of document.querySelectorAll("#strips button")) {
    button.onclick = () => {
      show(Number(button.dataset.at) - 2.5, Number(button.dataset.at) + 7.5);
      document.getElementById("overview").scrollIntoView();
    };
  }
}

// Says so when the view is close enough for left-out samples to matter.
function explainOutline(data, view) {
  const [first, last] = [view.from, view.to - 1e-6].map((t) => Math.floor(t / data.tileSeconds));
  const inGap = (k) => firstFrom(data.gaps, (k + 0.5) * data.tileSeconds) % 2;
  let partial = false;
  for (let k = first; k <= last && last - first < 60; k++) partial ||= !(k in data.tiles) && !inGap(k);
  const note = document.getElementById("outline");
  note.hidden = !partial;
  const flag = `--around ${Math.round((view.from + view.to) / 2)}`;
  note.textContent = `To keep the page small, some samples here are left out. To see them, run again with ${flag}`;
}

function bindControls(data, view, show, panels) {
  const span = () => view.to - view.from;
  const pan = (share) => show(view.from + share * span(), view.to + share * span());
  const zoom = (factor, at = view.from + span() / 2) =>
    show(at - (at - view.from) * factor, at + (view.to - at) * factor);
  const actions = {
    earlier: () => pan(-0.5),
    later: () => pan(0.5),
    closer: () => zoom(0.5),
    farther: () => zoom(2),
    ten: () => zoom(10 / span()),
    all: () => show(0, data.seconds),
  };
  for (const [id, action] of Object.entries(actions)) document.getElementById(id).onclick = action;
  const keys = { ArrowLeft: "earlier", ArrowRight: "later", "+": "closer", "=": "closer", "-": "farther" };
  addEventListener("keydown", (event) => {
    if (!(event.ctrlKey || event.metaKey || event.altKey)) actions[keys[event.key]]?.();
  });
  for (const { u } of panels) {
    u.over.addEventListener("dblclick", actions.all);
    u.over.addEventListener("wheel", (event) => {
      if (event.ctrlKey || event.metaKey) zoom(2 ** (event.deltaY / 200), u.posToVal(event.offsetX, "x"));
      else if (event.shiftKey || Math.abs(event.deltaX) > Math.abs(event.deltaY)) pan((event.deltaX || event.deltaY) / 600);
      else return;
      event.preventDefault();
    }, { passive: false });
  }
}

async function start() {
  const data = await loadData();
  const view = { from: 0, to: data.seconds <= 30 ? data.seconds : 10 };
  let turns = 0;
  const show = async (from, to) => {
    const span = Math.min(Math.max(to - from, SHORTEST_VIEW), data.seconds);
    view.from = Math.min(Math.max((from + to - span) / 2, 0), data.seconds - span);
    view.to = view.from + span;
    delete document.body.dataset.ready;
    const label = document.getElementById("view");
    label.textContent = `${clock(view.from, 2)} to ${clock(view.to, 2)}`;
    Object.assign(label.dataset, view);
    const turn = ++turns;
    await loadTiles(data, view.from, view.to);
    if (turn !== turns) return;
    for (const plot of plots) plot.update();
    explainOutline(data, view);
    document.body.dataset.ready = "true";
  };
  const panels = data.panels.map((panel) => panelPlot(data, panel, view, show));
  const plots = [overviewPlot(data, view, show), ...panels];
  bindControls(data, view, show, panels);
  fillLists(data, show);
  const column = document.getElementById("plots");
  new ResizeObserver(() => {
    for (const { u } of plots) {
      if (u.width !== column.clientWidth) u.setSize({ width: column.clientWidth, height: u.height });
    }
  }).observe(column);
  await show(view.from, view.to);
}

start().catch((error) => {
  const header = document.querySelector("header");
  element("p", `The plots need a browser from 2023 or later (${error}).`, header).className = "warning";
  throw error;
});
