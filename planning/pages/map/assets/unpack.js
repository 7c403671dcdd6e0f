// Reads what packing.py wrote. Nothing is unpacked before it is needed.

function once(make) {
  let value;
  return () => (value ??= make());
}

function unpackNumbers(text, alphabet) {
  const sixes = new Uint8Array(128);
  [...alphabet].forEach((letter, index) => (sixes[letter.charCodeAt(0)] = index));
  const values = new Float64Array(text.length);
  let count = 0, code = 0, weight = 1;
  for (let at = 0; at < text.length; at++) {
    const six = sixes[text.charCodeAt(at)];
    code += (six & 31) * weight;
    weight *= 32;
    if (six < 32) {
      values[count++] = code === 0 ? NaN : code % 2 ? (1 - code) / 2 : code / 2;
      code = 0;
      weight = 1;
    }
  }
  return values.slice(0, count);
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
    boxes.set([left, top, right, bottom], 4 * shape);
  }
  return { xy, firstVertex, firstPath, boxes };
}

function unpackFrame(packed, fields, sheet) {
  const numbers = (text) => unpackNumbers(text, sheet.alphabet);
  const columns = new Map(Object.entries(packed.values).map(([name, text]) => [
    name,
    once(() => ("digits" in fields[name] ? numbers(text) : runningSum(numbers(text)))),
  ]));
  return {
    shape: runningSum(numbers(packed.shape)),
    style: numbers(packed.style),
    radius: numbers(packed.radius).map((percent) => percent / 100),
    column: (name) => columns.get(name)(),
  };
}

function unpackLayer(packed, sheet) {
  const frames = packed.frames.map((frame) => once(() => unpackFrame(frame, packed.fields, sheet)));
  return {
    ...packed,
    shapes: once(() => unpackShapes(packed.shapes, sheet.alphabet)),
    frame: (step) => frames[Math.min(step, frames.length - 1)](),
  };
}
