// The map's view, and what is drawn on it at a fixed size: symbols, names, aircraft and the scale.

const MOST_MOVER_NAMES = 12;
const MOST_ZOOM = 500; // times the first view; beyond it the drawing's rounding would show
const NEAR = 14; // pixels from the pointer, within which a place or a mark is told of

const byId = (id) => document.getElementById(id);

function draw(parent, tag, attributes, text = "") {
  const element = document.createElementNS("http://www.w3.org/2000/svg", tag);
  for (const [name, value] of Object.entries(attributes)) element.setAttribute(name, value);
  element.textContent = text;
  return parent.appendChild(element);
}

function colourOf(aircraft) {
  return document.querySelector(`#world [data-aircraft="${aircraft}"]`).getAttribute("color");
}

function summed(steps, unit, first = 0) {
  let sum = 0;
  return steps.map((step) => first + unit * (sum += step));
}

// An aircraft that the slider moves along a track. See `_mover` in page.py.
class Mover {
  constructor({ x, y, height, time, aircraft, name }) {
    Object.assign(this, { aircraft, name, heights: summed(height, 0.1), times: summed(time, 0.001) });
    [this.x, this.y] = [x, y].map((steps, axis) => summed(steps, data.unit, data.centre[axis]));
    this.group = draw(byId("movers"), "g", { color: colourOf(aircraft), class: name ? "planned" : "as-flown" });
    this.icon = draw(this.group, "path", { d: "M0-11 8 9 0 4-8 9z", class: name ? "" : "flown" });
    this.text = draw(this.group, "text", { x: 12, y: -8 });
  }

  // Before its track begins and after it ends, it rests there.
  stateAt(time) {
    const { x, y, times } = this;
    let [low, high] = [0, times.length - 1];
    while (high - low > 1) {
      const middle = (low + high) >> 1;
      if (times[middle] <= time) low = middle;
      else high = middle;
    }
    const share = Math.min(Math.max((time - times[low]) / (times[high] - times[low] || 1), 0), 1);
    const at = (values) => values[low] + share * (values[high] - values[low]);
    const bearing = (Math.atan2(x[high] - x[low], y[high] - y[low]) * 180) / Math.PI;
    return { x: at(x), y: at(y), height: at(this.heights), bearing, isFlying: times[0] <= time && time <= times.at(-1) };
  }
}

class FieldMap {
  constructor(svg) {
    Object.assign(this, { svg, time: 0, aircraft: null, chosen: null });
    this.movers = data.movers.map((one) => new Mover(one));
    this.colours = new Map(this.movers.map((one) => [one.aircraft, colourOf(one.aircraft)]));
  }

  // Pixels for a metre, at which a box of so many metres fills the view.
  scaleFor([wide, high]) {
    return Math.min(this.width / wide, this.height / high);
  }

  // One that has been moved keeps its middle and its width in metres.
  resize(width, height) {
    const scale = (this.scale * width) / this.width;
    Object.assign(this, { width, height });
    this.svg.setAttribute("viewBox", `0 0 ${width} ${height}`);
    for (const [name, value] of Object.entries({ x: 0, y: 0, width, height })) {
      this.svg.querySelector("#edge rect").setAttribute(name, value);
    }
    if (this.isMoved) this.show(this, scale);
    else this.reset();
  }

  reset() {
    this.show({ x: data.centre[0], y: data.centre[1] }, this.scaleFor(data.size));
    this.isMoved = false;
  }

  limited(scale) {
    const first = this.scaleFor(data.size);
    return Math.min(Math.max(scale, first / MOST_ZOOM), first * MOST_ZOOM);
  }

  show({ x, y }, scale) {
    Object.assign(this, { x, y, scale: this.limited(scale), isMoved: true });
    const centre = this.toPixels({ x: data.centre[0], y: data.centre[1] });
    byId("world").setAttribute("transform", `translate(${centre.x} ${centre.y}) scale(${this.scale * data.unit})`);
    this.drawPlaces();
    this.drawMovers();
  }

  // Moves what is at one pixel to another, and zooms about that.
  move(from, to, factor = 1) {
    const [held, scale] = [this.toMetres(from), this.limited(this.scale * factor)];
    this.show({ x: held.x - (to.x - this.width / 2) / scale, y: held.y + (to.y - this.height / 2) / scale }, scale);
  }

  zoom(factor) {
    this.show(this, this.scale * factor);
  }

  find(place) {
    this.chosen = place;
    const size = Math.max(2 * (place.size ?? 0), Math.max(...data.size) / 6);
    this.show(place, this.scaleFor([size, size]));
  }

  toPixels({ x, y }) {
    return { x: this.width / 2 + (x - this.x) * this.scale, y: this.height / 2 - (y - this.y) * this.scale };
  }

  toMetres({ x, y }) {
    return { x: this.x + (x - this.width / 2) / this.scale, y: this.y - (y - this.height / 2) / this.scale };
  }

  inView(places) {
    const spots = places.map((place) => ({ place, ...this.toPixels(place) }));
    return spots.filter(({ x, y }) => x >= 0 && y >= 0 && x <= this.width && y <= this.height);
  }

  placeNear(pixel) {
    const gap = (spot) => Math.hypot(spot.x - pixel.x, spot.y - pixel.y);
    const near = this.inView(data.places).filter((spot) => spot.place.tip && gap(spot) < NEAR);
    return near.sort((a, b) => gap(a) - gap(b))[0]?.place;
  }

  isDimmed(aircraft) {
    return this.aircraft !== null && (aircraft ?? this.aircraft) !== this.aircraft;
  }

  drawPlaces() {
    for (const id of ["symbols", "labels", "scale"]) byId(id).replaceChildren();
    const [chosen, taken] = [this.chosen ? [this.chosen] : [], [this.drawScale()]];
    const marked = [...data.places.filter((one) => SYMBOLS[one.kind]), ...chosen.map((one) => ({ ...one, kind: "chosen" }))];
    for (const { place, x, y } of this.inView(marked)) {
      const transform = `translate(${x} ${y}) rotate(${place.bearing ?? 0})`;
      const look = { class: place.kind + (this.isDimmed(place.aircraft) ? " dimmed" : ""), color: this.colours.get(place.aircraft) ?? "black" };
      draw(byId("symbols"), "path", { d: SYMBOLS[place.kind], transform, ...look });
      if (place.kind !== "arrow") taken.push({ left: x - 4, right: x + 4, top: y - 4, bottom: y + 4 });
    }
    const spots = this.inView([...new Set([...chosen, ...labelled])]);
    for (const { place, box } of fitLabels(spots, this.width, this.height, taken)) {
      draw(byId("labels"), "text", { x: box.left + 2, y: box.bottom - 3, class: place.kind }, place.label);
    }
  }

  // Returns the box that it takes.
  drawScale() {
    const most = 120 / this.scale;
    const power = 10 ** Math.floor(Math.log10(most));
    const metres = [5, 2, 1].map((step) => step * power).find((one) => one <= most) ?? power;
    const [long, y] = [metres * this.scale, this.height - 8];
    draw(byId("scale"), "path", { d: `M8 ${y - 5}v5h${long}v-5` });
    draw(byId("scale"), "text", { x: 12, y: y - 4 }, metres < 1000 ? `${+metres.toPrecision(1)} m` : `${metres / 1000} km`);
    return { left: 0, right: Math.max(long, 50) + 12, top: y - 16, bottom: this.height };
  }

  drawMovers() {
    const isFew = this.colours.size <= MOST_MOVER_NAMES;
    for (const mover of this.movers) {
      const state = mover.stateAt(this.time);
      const { x, y } = this.toPixels(state);
      const isNamed = mover.name && state.isFlying && (this.aircraft === null ? isFew : this.aircraft === mover.aircraft);
      mover.group.setAttribute("transform", `translate(${x} ${y})`);
      mover.group.classList.toggle("dimmed", !state.isFlying || this.isDimmed(mover.aircraft));
      mover.icon.setAttribute("transform", `rotate(${state.bearing})`);
      mover.text.textContent = isNamed ? `${mover.name} ${Math.round(state.height)} m` : "";
    }
  }
}
