// What the map's places look like, where their names fit, and where on the Earth they are.

const data = JSON.parse(document.getElementById("data").textContent);

const CROSS = "M-5-5 5 5M-5 5 5-5";
const SYMBOLS = {
  base: "M-4.5-4.5h9v9h-9z",
  rally: "M0-6 6 0 0 6-6 0z",
  skipped: "M-4 0a4 4 0 1 0 8 0a4 4 0 1 0-8 0",
  missed: CROSS,
  gap: CROSS,
  breach: "M0-8 7 5h-14z",
  arrow: "M0-5 4.5 4h-9z",
  chosen: "M-12 0a12 12 0 1 0 24 0a12 12 0 1 0-24 0",
};
// Where there is not room for every name, the kinds that come first get it.
const NAMED_FIRST = ["missed", "base", "rally", "zone", "region", "skipped", "contour"];
const LINE = 13; // pixels
const APART = 5; // pixels between names, so that the tours show
const MOST_TRIED = 3000; // names in one view
const MOST_MATCHES = 8;

const ruler = document.createElement("canvas").getContext("2d");
ruler.font = "11px system-ui, sans-serif";
const labelled = data.places
  .filter((one) => one.label)
  .sort((a, b) => NAMED_FIRST.indexOf(a.kind) - NAMED_FIRST.indexOf(b.kind));

function overlaps(a, b) {
  return a.left < b.right && b.left < a.right && a.top < b.bottom && b.top < a.bottom;
}

// Puts each name under, over or beside its place, wherever it covers no other name and no box
// that is `taken`. Returns those that fit, each with its box.
function fitLabels(spots, width, height, taken) {
  const fitted = [];
  for (const { place, x, y } of spots.slice(0, MOST_TRIED)) {
    const long = (place.width ??= ruler.measureText(place.label).width + 4);
    const corners = [[x - long / 2, y + 5], [x - long / 2, y - 5 - LINE], [x + 6, y - LINE / 2], [x - 6 - long, y - LINE / 2]];
    const box = (place.kind === "contour" ? [[x - long / 2, y - LINE / 2]] : corners)
      .map(([left, top]) => ({ left, top, right: left + long, bottom: top + LINE }))
      .filter((one) => one.left >= 0 && one.top >= 0 && one.right <= width && one.bottom <= height)
      .find((one) => !taken.some((other) => overlaps(one, other)));
    if (box) {
      taken.push({ left: box.left - APART, right: box.right + APART, top: box.top - APART, bottom: box.bottom + APART });
      fitted.push({ place, box });
    }
  }
  return fitted;
}

// The places whose names hold every word, whatever the case and accents. The shortest come first.
function placesNamed(words) {
  const plain = (text) => text.normalize("NFD").replace(/\p{M}/gu, "").toLowerCase();
  const parts = plain(words).split(/\s+/).filter(Boolean);
  const isMatch = (one) => parts.every((part) => (one.plain ??= plain(one.tip[0])).includes(part));
  const found = parts.length ? labelled.filter((one) => one.tip && isMatch(one)) : [];
  return found.sort((a, b) => a.tip[0].length - b.tip[0].length);
}

// See lat_lon.py. With no origin, or far from the plan, it is given in metres.
function positionText({ x, y }) {
  const [u, v] = [x - data.centre[0], y - data.centre[1]].map((one) => one / data.latLon?.reach);
  if (!(Math.max(Math.abs(u), Math.abs(v)) <= 1)) return `${x.toFixed(1)} m east, ${y.toFixed(1)} m north`;
  const [a, b, c] = [0, 1, 2].map((axis) =>
    data.latLon.terms.reduceRight((sum, row) => sum * u + row.reduceRight((part, term) => part * v + term[axis], 0), 0),
  );
  const angles = [Math.atan2(c, Math.hypot(a, b)), Math.atan2(b, a)];
  return angles.map((angle) => ((angle * 180) / Math.PI).toFixed(6)).join(", ");
}
