// Plotly draws what stands still. Aircraft, names and cursors lie over it, so that they move freely.
"use strict";

const MOST_LABELS = 120;
const MOST_MOVER_NAMES = 12;
const DIMMED = 0.12;

const byId = (id) => document.getElementById(id);
const { figures, movers, labels } = JSON.parse(byId("data").textContent);
const slider = byId("time");
const charts = new Map();

function add(parent, tag, className = "") {
  return parent.appendChild(Object.assign(document.createElement(tag), { className }));
}

class Chart {
  constructor(box) {
    const { data, layout } = figures[box.id];
    const { l, r, t, b } = layout.margin;
    this.box = box;
    this.plot = add(box, "div", "plot");
    this.overlay = add(box, "div", "overlay");
    this.overlay.style.inset = `${t}px ${r}px ${b}px ${l}px`;
    this.firstView = { x: [...layout.xaxis.range], y: [...(layout.yaxis.range || [])] };
    Plotly.newPlot(this.plot, data, { ...layout, ...this.size() }, this.config());
    this.plot.on("plotly_relayouting", (change) => this.viewChanged(change));
    this.plot.on("plotly_relayout", () => this.viewChanged());
  }

  size() {
    return { width: this.box.clientWidth, height: this.box.clientHeight };
  }

  fit() {
    const size = this.size();
    if (size.width === this.plot.layout.width && size.height === this.plot.layout.height) return;
    Plotly.relayout(this.plot, { ...size, ...this.viewAfterResize() });
    this.viewChanged();
  }

  // During a drag, only `change` has the new ranges.
  viewChanged(change = {}) {
    const rangeOf = (axis) =>
      [0, 1].map((end) => change[`${axis}.range[${end}]`] ?? this.plot.layout[axis].range[end]);
    this.view = { x: rangeOf("xaxis"), y: rangeOf("yaxis") };
    this.redraw();
  }

  // From 0 to 1 across the view.
  share(axis, value) {
    const [low, high] = this.view[axis];
    return (value - low) / (high - low);
  }

  focus(aircraft) {
    const isShown = (trace) => aircraft === null || (trace.meta ?? aircraft) === aircraft;
    Plotly.restyle(this.plot, { opacity: this.plot.data.map((one) => (isShown(one) ? 1 : DIMMED)) });
  }
}

class TimeChart extends Chart {
  constructor(box) {
    super(box);
    this.cursor = add(this.overlay, "div", "cursor");
    this.plot.on("plotly_click", ({ points }) => setTime(60 * points[0].x));
    this.viewChanged();
  }

  config() {
    return { displayModeBar: false, showTips: false, doubleClick: "reset" };
  }

  viewAfterResize() {
    return {};
  }

  redraw() {
    this.showTime();
  }

  showTime() {
    this.cursor.style.left = `${100 * this.share("x", slider.valueAsNumber / 60)}%`;
  }
}

// Where a track is at a time. Before it begins and after it ends, it rests there.
function stateAt({ x, y, z, t }, time) {
  let [low, high] = [0, t.length - 1];
  while (high - low > 1) {
    const middle = (low + high) >> 1;
    if (t[middle] <= time) low = middle;
    else high = middle;
  }
  const share = Math.min(Math.max((time - t[low]) / (t[high] - t[low] || 1), 0), 1);
  const at = (values) => values[low] + share * (values[high] - values[low]);
  const bearing = Math.atan2(x[high] - x[low], y[high] - y[low]);
  return { x: at(x), y: at(y), z: at(z), bearing, isFlying: t[0] <= time && time <= t[t.length - 1] };
}

class FieldMap extends Chart {
  constructor(box) {
    super(box);
    this.names = [];
    this.icons = movers.map((mover) => {
      const icon = add(this.overlay, "div", mover.name ? "mover" : "mover flown");
      icon.innerHTML = '<svg viewBox="-12 -12 24 24"><path d="M0-11 8 9 0 4-8 9z"/></svg>';
      icon.style.fill = icon.style.color = mover.colour;
      add(icon, "span");
      return icon;
    });
    this.plot.on("plotly_relayout", (change) => (this.isMoved ||= !("width" in change)));
    this.viewChanged();
  }

  config() {
    const modeBarButtons = [["zoomIn2d", "zoomOut2d", "resetScale2d"]];
    return { scrollZoom: true, displayModeBar: true, displaylogo: false, doubleClick: "reset", modeBarButtons };
  }

  // Keeping the scale square only ever widens the view, so each resize begins from the first one.
  viewAfterResize() {
    if (this.isMoved) return {};
    return { "xaxis.range": [...this.firstView.x], "yaxis.range": [...this.firstView.y] };
  }

  place(element, { x, y }) {
    element.style.left = `${100 * this.share("x", x)}%`;
    element.style.top = `${100 * (1 - this.share("y", y))}%`;
  }

  redraw() {
    const isInView = (one) => ["x", "y"].every((axis) => Math.abs(this.share(axis, one[axis]) - 0.5) < 0.5);
    const shown = labels.filter(isInView);
    for (const name of this.names) name.remove();
    this.names = (shown.length <= MOST_LABELS ? shown : []).map((label) => {
      const name = add(this.overlay, "div", "label");
      name.textContent = label.text;
      name.style.color = label.colour;
      this.place(name, label);
      return name;
    });
    this.showTime();
  }

  showTime() {
    const aircraft = focused();
    const isFew = byId("focus").length - 1 <= MOST_MOVER_NAMES;
    movers.forEach((mover, index) => {
      const [icon, state] = [this.icons[index], stateAt(mover, slider.valueAsNumber)];
      const isNamed = mover.name && state.isFlying && (aircraft === null ? isFew : aircraft === mover.aircraft);
      this.place(icon, state);
      icon.classList.toggle("dimmed", !state.isFlying || (aircraft ?? mover.aircraft) !== mover.aircraft);
      icon.firstChild.style.transform = `rotate(${state.bearing}rad)`;
      icon.lastChild.textContent = isNamed ? `${mover.name} ${Math.round(state.z)} m` : "";
    });
  }
}

function focused() {
  return byId("focus").value === "" ? null : Number(byId("focus").value);
}

function chartIn(box) {
  if (!charts.has(box)) charts.set(box, box.id === "map" ? new FieldMap(box) : new TimeChart(box));
  return charts.get(box);
}

function setTime(seconds) {
  slider.value = seconds;
  const whole = Math.round(slider.valueAsNumber);
  byId("clock").value = `${Math.floor(whole / 60)}:${String(whole % 60).padStart(2, "0")}`;
  for (const chart of charts.values()) chart.showTime();
}

let frame = null;

function pause() {
  cancelAnimationFrame(frame);
  frame = null;
  byId("play").textContent = "Play";
}

function play(before = performance.now()) {
  byId("play").textContent = "Pause";
  frame = requestAnimationFrame((now) => {
    setTime(slider.valueAsNumber + (byId("rate").value * Math.max(now - before, 0)) / 1000);
    if (slider.valueAsNumber < slider.max) play(now);
    else pause();
  });
}

function setPaper(isOnPaper) {
  document.body.classList.toggle("on-paper", isOnPaper);
  const boxes = isOnPaper ? document.querySelectorAll(".chart") : charts.keys();
  for (const box of boxes) chartIn(box).fit();
}

const overview = ["map", "fleet", "windows"].map(byId).filter(Boolean).map(chartIn);
setTime(0);

// A large fleet's profiles are drawn as they scroll into view.
const watcher = new IntersectionObserver(
  (entries) => entries.forEach((entry) => entry.isIntersecting && chartIn(entry.target)),
  { rootMargin: "300px" },
);
document.querySelectorAll(".profile").forEach((box) => watcher.observe(box));

slider.addEventListener("input", () => setTime(slider.valueAsNumber));
byId("play").addEventListener("click", () => {
  if (frame !== null) return pause();
  if (slider.valueAsNumber >= slider.max) setTime(0);
  play();
});
byId("focus").addEventListener("change", () => {
  for (const chart of overview) chart.focus(focused());
  setTime(slider.valueAsNumber);
});
addEventListener("resize", () => charts.forEach((chart) => chart.fit()));
addEventListener("beforeprint", () => setPaper(true));
addEventListener("afterprint", () => setPaper(false));
