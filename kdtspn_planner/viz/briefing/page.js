// The controls: the slider, the choice of aircraft, the search, the tips and printing.

const ON_PAPER = [700, 520]; // the map's pixels; the style sheet scales it to the page

const [slider, tip] = [byId("time"), byId("tip")];
const map = new FieldMap(byId("map"));
const pixelOf = listenTo(map);
const panels = [...document.querySelectorAll(".panel")].map((box) => ({
  box,
  first: Number(box.dataset.first),
  last: Number(box.dataset.last),
  cursor: box.querySelector(".cursor"),
}));

function clock(seconds) {
  const whole = Math.max(Math.round(seconds), 0);
  return `${Math.floor(whole / 60)}:${String(whole % 60).padStart(2, "0")}`;
}

function setTime(seconds) {
  slider.value = seconds;
  map.time = slider.valueAsNumber;
  byId("clock").value = clock(map.time);
  map.drawMovers();
  for (const { first, last, cursor } of panels) {
    const share = (map.time - first) / (last - first);
    cursor.hidden = share < 0 || share > 1;
    cursor.style.left = `${100 * share}%`;
  }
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
    setTime(map.time + (byId("rate").value * Math.max(now - before, 0)) / 1000);
    if (map.time < slider.max) play(now);
    else pause();
  });
}

function focusOn(value) {
  byId("focus").value = value;
  map.aircraft = value === "" ? null : Number(value);
  for (const path of document.querySelectorAll(".overview [data-aircraft], #windows [data-aircraft]")) {
    path.classList.toggle("dimmed", map.isDimmed(Number(path.dataset.aircraft)));
  }
  map.drawPlaces();
  map.drawMovers();
}

function showTip(text, pageX, pageY) {
  Object.assign(tip, { textContent: text, hidden: !text });
  tip.style.left = "0";
  const left = Math.min(pageX + 12, document.documentElement.clientWidth - tip.offsetWidth - 4);
  Object.assign(tip.style, { left: `${Math.max(left, 0)}px`, top: `${pageY + 16}px` });
}

function tellOf(place, point, pageX, pageY) {
  byId("position").value = positionText(point);
  showTip(place ? [...place.tip, positionText(place)].join("\n") : "", pageX, pageY);
}

function find(place) {
  byId("matches").replaceChildren();
  byId("field").scrollIntoView({ block: "nearest" });
  map.find(place);
  const { left, top, width, height } = map.svg.getBoundingClientRect();
  tellOf(place, place, scrollX + left + width / 2, scrollY + top + height / 2 + 8);
}

function listMatches() {
  const [words, create] = [byId("search").value, (tag, more) => Object.assign(document.createElement(tag), more)];
  const found = placesNamed(words);
  const rows = found
    .slice(0, MOST_MATCHES)
    .map((one) => create("button", { type: "button", textContent: one.tip[0], onclick: () => find(one) }));
  if (words.trim() && found.length !== rows.length) rows.push(create("p", { textContent: `and ${found.length - rows.length} more` }));
  if (words.trim() && !found.length) rows.push(create("p", { textContent: "Nothing has that name." }));
  byId("matches").replaceChildren(...rows);
}

// The time under the pointer, and the text of any mark that is near it.
function pointedAt(panel, { clientX, clientY }) {
  const { left, top, width, height } = panel.box.getBoundingClientRect();
  const seconds = (panel.last - panel.first) / width;
  const time = panel.first + (clientX - left) * seconds;
  const gap = ([when, down]) => Math.hypot((when - time) / seconds, top + down * height - clientY);
  panel.tips ??= JSON.parse(panel.box.querySelector("script").textContent);
  const [mark] = panel.tips.filter((one) => gap(one) < NEAR).sort((a, b) => gap(a) - gap(b));
  return mark ? { time: mark[0], text: mark[2] } : { time, text: clock(time) };
}

// A finger does not hover, so its tap does the same.
function onPointing(element, tell) {
  element.addEventListener("pointermove", (event) => event.pointerType === "mouse" && tell(event));
  element.addEventListener("click", tell);
  element.addEventListener("pointerleave", (event) => event.pointerType === "mouse" && showTip(""));
}

onPointing(map.svg, (event) => {
  const pixel = pixelOf(event);
  tellOf(map.placeNear(pixel), map.toMetres(pixel), event.pageX, event.pageY);
});
for (const panel of panels) {
  onPointing(panel.box, (event) => showTip(pointedAt(panel, event).text, event.pageX, event.pageY));
  panel.box.addEventListener("click", (event) => setTime(pointedAt(panel, event).time));
}
addEventListener("pointerdown", () => showTip(""));
addEventListener("click", (event) => {
  const link = event.target.closest?.("[data-place], [data-focus]");
  if (link?.dataset.focus) focusOn(link.dataset.focus);
  if (!link?.dataset.place) return;
  event.preventDefault();
  history.pushState(null, ""); // so that Back returns to the row
  find(data.places[link.dataset.place]);
});

slider.addEventListener("input", () => setTime(slider.valueAsNumber));
byId("play").addEventListener("click", () => {
  if (frame !== null) return pause();
  if (map.time >= slider.max) setTime(0);
  play();
});
byId("focus").addEventListener("change", () => focusOn(byId("focus").value));
byId("zoom-in").addEventListener("click", () => map.zoom(2));
byId("zoom-out").addEventListener("click", () => map.zoom(0.5));
byId("reset").addEventListener("click", () => {
  map.chosen = null;
  map.reset();
});
byId("search").addEventListener("input", listMatches);
byId("map-tools").addEventListener("submit", (event) => {
  event.preventDefault();
  byId("matches").querySelector("button")?.click();
});

let isPrinting = false;

function fit() {
  document.documentElement.style.setProperty("--bar", `${byId("controls").offsetHeight}px`);
  const { width, height } = map.svg.getBoundingClientRect();
  map.resize(...(isPrinting ? ON_PAPER : [width || map.width, height || map.height]));
}

addEventListener("resize", fit);
for (const name of ["beforeprint", "afterprint"]) {
  addEventListener(name, () => {
    isPrinting = name === "beforeprint";
    fit();
  });
}
fit();
setTime(0);
