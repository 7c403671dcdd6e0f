// Reads what packing.py wrote. Nothing is unpacked before it is needed.

function once(make) {
  let value;
  return () => (value ??= make());
}

function unpackNumbers(text, alphabet) {
  const sixes = new Uint8Array(128);
  [...alphabet].forEach((letter, index) => (sixes[letter.charCodeAt(0)] = index));
  let at = 0;
  const nextCode = () => {
    let code = 0, weight = 1, six;
    do {
      six = sixes[text.charCodeAt(at++)];
      code += (six & 31) * weight;
      weight *= 32;
    } while (six >= 32);
    return code;
  };
  const values = [];
  let value;
  while (at < text.length) {
    const code = nextCode();
    if (code !== 1) value = code === 0 ? NaN : code % 2 ? (code - 1) / 2 : (2 - code) / 2;
    for (let times = code === 1 ? nextCode() : 1; times > 0; times--) values.push(value);
  }
  return new Float64Array(values);
}

// Returns a function that gives a column in any frame.
function unpackSeries(texts, alphabet) {
  const columns = texts.map((text, frame) => once(() => {
    const values = unpackNumbers(text, alphabet), before = frame ? columns[frame - 1]() : [];
    for (let row = 0; row < values.length; row++) values[row] += (row < before.length ? before[row] : values[row - 1]) || 0;
    return values;
  }));
  return (frame) => columns[frame]();
}

function runningSum(values, stride = 1) {
  for (let at = stride; at < values.length; at++) values[at] += values[at - stride];
  return values;
}

function offsets(counts) {
  const starts = new Uint32Array(counts.length + 1);
  starts.set(counts, 1);
  return runningSum(starts);
}

// Shape s has the paths firstPath[s] to firstPath[s + 1]; path p has the vertices firstVertex[p] to firstVertex[p + 1].
function unpackShapes(packed, alphabet) {
  const xy = runningSum(unpackNumbers(packed.steps, alphabet), 2).map((value) => value * packed.unit);
  const firstVertex = offsets(unpackNumbers(packed.lengths, alphabet));
  const firstPath = offsets(unpackNumbers(packed.counts, alphabet));
  const boxes = new Float64Array(4 * (firstPath.length - 1));
  for (let shape = 0; shape < firstPath.length - 1; shape++) {
    let left = Infinity, top = Infinity, right = -Infinity, bottom = -Infinity;
    for (let at = firstVertex[firstPath[shape]]; at < firstVertex[firstPath[shape + 1]]; at++) {
      left = Math.min(left, xy[2 * at]);
      right = Math.max(right, xy[2 * at]);
      top = Math.min(top, xy[2 * at + 1]);
      bottom = Math.max(bottom, xy[2 * at + 1]);
    }
    boxes[4 * shape] = left;
    boxes[4 * shape + 1] = top;
    boxes[4 * shape + 2] = right;
    boxes[4 * shape + 3] = bottom;
  }
  return { xy, firstVertex, firstPath, boxes };
}

function unpackLayer(packed, { alphabet }) {
  const [shape, style, radius, hangs] = ["shape", "style", "radius", "hangs"].map((name) => unpackSeries(packed[name], alphabet));
  const values = new Map(Object.entries(packed.values).map(([name, texts]) => [name, unpackSeries(texts, alphabet)]));
  const frames = packed.shape.map((_, frame) => once(() => ({
    shape: shape(frame),
    style: style(frame),
    radius: packed.dimension ? null : radius(frame).map((percent) => percent / 100),
    hangs: packed.dimension ? null : hangs(frame),
    column: (name) => values.get(name)(frame),
  })));
  return {
    ...packed,
    shapes: once(() => unpackShapes(packed.shapes, alphabet)),
    frame: (step) => frames[Math.min(step, frames.length - 1)](),
  };
}
