// Draws layers on one canvas. A Leaflet object for each feature would stall at a large city's size.
// A view has the grid coordinates of its corners (left, top, right, bottom), and pixels per grid unit (scale)
// and per metre (perMetre).

const BATCH = 64; // shapes in one path: browsers fill many small paths faster than one huge one

function clamp(value, least, most) {
  return Math.min(Math.max(value, least), most);
}

// The radius of a layer's full marker, and how far its markers are drawn up and to the right.
function markerScale(layer, view, look) {
  const full = clamp(look.marker_share * layer.gap * view.perMetre, ...look.full_radius_px);
  const radius = layer.badge ? full * look.badge_size : full;
  return { radius, shift: layer.badge ? radius * look.badge_shift : 0 };
}

// A marker's radius, and how far it hangs below its point.
function markerSize(frame, row, full, look) {
  const radius = Math.max(frame.radius[row] * full, Math.min(look.legible_px, full / 2));
  return { radius, drop: frame.hangs[row] * radius * look.triangle_tip };
}

function inView({ boxes }, shape, view, margin) {
  const at = 4 * shape;
  return boxes[at] <= view.right + margin && boxes[at + 2] >= view.left - margin
    && boxes[at + 1] <= view.bottom + margin && boxes[at + 3] >= view.top - margin;
}

function trace(context, { xy, firstVertex, firstPath }, shape, view, closed) {
  const { left, top, scale } = view;
  for (let path = firstPath[shape]; path < firstPath[shape + 1]; path++) {
    const first = 2 * firstVertex[path], end = 2 * firstVertex[path + 1];
    const x = (xy[first] - left) * scale, y = (xy[first + 1] - top) * scale;
    context.moveTo(x, y);
    for (let at = first + 2; at < end; at += 2) context.lineTo((xy[at] - left) * scale, (xy[at + 1] - top) * scale);
    if (closed) context.lineTo(x, y); // closePath takes time in proportion to the whole path
  }
}

function paintMarkers(context, layer, frame, view, look) {
  const shapes = layer.shapes(), full = markerScale(layer, view, look);
  const rows = [];
  frame.shape.forEach((shape, row) => inView(shapes, shape, view, 40 / view.scale) && rows.push(row));
  rows.sort((one, other) => frame.style[one] - frame.style[other] || frame.radius[other] - frame.radius[one]);
  let style;
  for (const row of rows) {
    if (style !== layer.styles[frame.style[row]]) {
      style = layer.styles[frame.style[row]];
      context.fillStyle = style.fill ?? "transparent";
      context.strokeStyle = style.stroke ?? "transparent";
      context.lineWidth = style.width * Math.min(1, full.radius / 8);
    }
    const { radius, drop } = markerSize(frame, row, full.radius, look);
    const x = (shapes.boxes[4 * frame.shape[row]] - view.left) * view.scale + full.shift;
    const y = (shapes.boxes[4 * frame.shape[row] + 1] - view.top) * view.scale - full.shift + drop;
    context.beginPath();
    if (style.symbol === "diamond") {
      const tip = 1.2 * radius;
      [[0, -tip], [tip, 0], [0, tip], [-tip, 0]].forEach(([east, south]) => context.lineTo(x + east, y + south));
      context.closePath();
    } else if (style.symbol === "triangle" || style.symbol === "wedge") {
      const tip = (style.symbol === "wedge" ? -radius : radius) * look.triangle_tip;
      [[0, -1], [0.866, 0.5], [-0.866, 0.5]].forEach(([east, south]) => context.lineTo(x + east * tip, y + south * tip));
      context.closePath();
    } else if (style.symbol === "square") {
      context.rect(x - 0.88 * radius, y - 0.88 * radius, 1.76 * radius, 1.76 * radius);
    } else {
      context.arc(x, y, radius, 0, 2 * Math.PI);
    }
    context.fill();
    if (full.radius > 2.5) context.stroke();
  }
}

function paintShapes(context, layer, frame, view, weight) {
  const shapes = layer.shapes(), { boxes } = shapes;
  const byStyle = layer.styles.map(() => []);
  let widths = 0, count = 0;
  frame.shape.forEach((shape, row) => {
    if (!inView(shapes, shape, view, 0)) return;
    byStyle[frame.style[row]].push(shape);
    widths += (boxes[4 * shape + 2] - boxes[4 * shape]) * view.scale;
    count++;
  });
  const roomy = widths > 75 * count; // the edges between small filled shapes would hide their colours
  layer.styles.forEach((style, index) => {
    const stroked = style.stroke && (roomy || !style.fill || style.edged);
    context.fillStyle = style.fill ?? "transparent";
    context.strokeStyle = style.stroke ?? "transparent";
    context.lineWidth = style.width * weight;
    for (let start = 0; start < byStyle[index].length; start += BATCH) {
      context.beginPath();
      for (const shape of byStyle[index].slice(start, start + BATCH)) trace(context, shapes, shape, view, layer.dimension === 2);
      if (style.fill) context.fill("evenodd");
      if (stroked) context.stroke();
    }
  });
}

function paintLand(context, shapes, view, colour) {
  context.beginPath();
  for (let shape = 0; shape < shapes.firstPath.length - 1; shape++) trace(context, shapes, shape, view, true);
  context.fillStyle = colour;
  context.fill("evenodd");
}

function paintNames(context, layer, view) {
  Object.assign(context, { font: "bold 13px system-ui, sans-serif", textAlign: "center", textBaseline: "middle" });
  Object.assign(context, { fillStyle: "#1d2733", strokeStyle: "#fff", lineWidth: 4 });
  for (const [text, x, y, room] of layer.names) {
    if (context.measureText(text).width > room * view.perMetre) continue;
    const place = [(x - view.left) * view.scale, (y - view.top) * view.scale];
    context.strokeText(text, ...place);
    context.fillText(text, ...place);
  }
}

function paintNetwork(context, layer, frame, view, look) {
  const room = (layer.gap * view.perMetre) / look.road_gap_px;
  paintShapes(context, layer, frame, view, clamp(Math.sqrt(room), ...look.network_weight));
}

function paintRoads(context, layer, view, look) {
  const room = (layer.gap * view.perMetre) / look.road_gap_px;
  context.globalAlpha = clamp(room, ...look.road_opacity);
  paintShapes(context, layer, layer.frame(0), view, clamp(Math.sqrt(room), 1, 2.5));
}
