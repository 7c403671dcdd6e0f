// Finds features by a part of their name, whatever its case and accents.

const SUGGESTIONS = 12;

function plain(text) {
  return text.normalize("NFD").replace(/\p{M}/gu, "").toLowerCase();
}

class Search {
  constructor(layers, texts, steps) {
    this.layers = layers.filter((layer) => layer.foundBy.length).reverse(); // stations before districts
    this.texts = texts;
    this.plainTexts = once(() => texts.map(plain));
    this.last = steps.length - 1;
  }

  // Returns { layer, shape, name } for each match. Whole names hide those that only hold the words.
  matches(query) {
    const wanted = plain(query), words = wanted.split(/\s+/), found = [], places = new Set();
    const fits = this.plainTexts().map((text) => (text === wanted ? 2 : words.every((word) => text.includes(word)) ? 1 : 0));
    for (const layer of this.layers) {
      const frame = layer.frame(this.last), columns = layer.foundBy.map(frame.column);
      frame.shape.forEach((shape, row) => {
        const text = columns.map((column) => column[row]).find((one) => fits[one]);
        if (text === undefined) return;
        const place = layer.dimension ? `${found.length}` : `${placeOf({ layer, frame, row })}`;
        if (!places.has(place)) found.push({ layer, shape, name: this.texts[text], whole: fits[text] === 2 });
        places.add(place); // a station hides the grid point that it stands on
      });
    }
    return found.some(({ whole }) => whole) ? found.filter(({ whole }) => whole) : found;
  }

  suggestions(query) {
    return query.length < 2 ? [] : [...new Set(this.matches(query).map(({ name }) => name))].slice(0, SUGGESTIONS);
  }
}

// The feature that has a shape in a step, if any has.
function featureOf({ layer, shape }, step) {
  const frame = layer.frame(step), row = frame.shape.indexOf(shape);
  return row < 0 ? null : { layer, frame, row };
}
