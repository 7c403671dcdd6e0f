// Finds features by their place and describes them. Text enters the page only as text nodes.

const TOUCH_PX = 7; // how far beside a marker a click still counts

function contains({ xy, firstVertex, firstPath, boxes }, shape, x, y) {
  if (x < boxes[4 * shape] || x > boxes[4 * shape + 2] || y < boxes[4 * shape + 1] || y > boxes[4 * shape + 3]) return false;
  let inside = false;
  for (let path = firstPath[shape]; path < firstPath[shape + 1]; path++) {
    const first = 2 * firstVertex[path], end = 2 * firstVertex[path + 1];
    for (let at = first, before = end - 2; at < end; before = at, at += 2) {
      const rise = xy[before + 1] - xy[at + 1], run = xy[before] - xy[at];
      if (xy[at + 1] > y !== xy[before + 1] > y && x < xy[at] + (run * (y - xy[at + 1])) / rise) inside = !inside;
    }
  }
  return inside;
}

function placeOf({ layer, frame, row }) {
  const { boxes } = layer.shapes(), at = 4 * frame.shape[row];
  return L.point((boxes[at] + boxes[at + 2]) / 2, (boxes[at + 1] + boxes[at + 3]) / 2);
}

// The marker nearest to a point of the grid, if the point is on it or close beside it.
function markerAt(layers, step, point, view, look) {
  let nearest = null, least = Infinity;
  for (const layer of layers.filter((one) => one.dimension === 0)) {
    const frame = layer.frame(step), { boxes } = layer.shapes(), { radius, shift } = markerScale(layer, view, look);
    frame.shape.forEach((shape, row) => {
      const east = (boxes[4 * shape] - point.x) * view.scale + shift;
      const south = (boxes[4 * shape + 1] - point.y) * view.scale - shift + markerSize(frame, row, radius, look).drop;
      const distance = Math.sqrt(east * east + south * south);
      if (distance < least && distance <= frame.radius[row] * radius + TOUCH_PX) [nearest, least] = [{ layer, frame, row }, distance];
    });
  }
  return nearest;
}

// The first row of each layer that passes a test, the top layer first.
function featuresWhere(layers, step, test) {
  return layers.map((layer) => {
    const frame = layer.frame(step);
    return { layer, frame, row: frame.shape.findIndex(test(layer, frame)) };
  }).filter(({ row }) => row >= 0).reverse();
}

// The markers that stand exactly on a point, such as a station and its generator.
function markersOn(layers, step, point) {
  return featuresWhere(layers.filter((layer) => layer.dimension === 0), step, (layer) => {
    const { boxes } = layer.shapes();
    return (shape) => boxes[4 * shape] === point.x && boxes[4 * shape + 1] === point.y;
  }).sort((one, other) => one.layer.badge - other.layer.badge);
}

function polygonsAround(layers, step, point) {
  return featuresWhere(layers.filter((layer) => layer.dimension === 2), step,
    (layer) => (shape) => contains(layer.shapes(), shape, point.x, point.y));
}

// Fills in a format text; null if a value is missing.
function filled(parts, { layer, frame, row }, texts) {
  let result = "";
  for (const [words, name] of parts) {
    result += words;
    if (name === null) continue;
    const value = frame.column(name)[row], { digits, percent } = layer.fields[name];
    if (Number.isNaN(value)) return null;
    result += digits === undefined
      ? texts[value]
      : (value / 10 ** digits).toLocaleString("en", { minimumFractionDigits: digits }) + (percent ? "%" : "");
  }
  return result;
}

function describe(features, texts) {
  const box = L.DomUtil.create("div", "popup");
  box.setAttribute("role", "status");
  for (const feature of features) {
    L.DomUtil.create("h2", "", box).textContent = filled(feature.layer.heading, feature, texts);
    const table = L.DomUtil.create("table", "", box);
    for (const [label, parts] of feature.layer.popup) {
      const value = filled(parts, feature, texts);
      if (value === null) continue;
      const line = table.insertRow();
      L.DomUtil.create("th", "", line).textContent = label;
      line.insertCell().textContent = value;
    }
  }
  return box;
}
