// Lets a keyboard reach the stations. They are one stop for Tab, and the arrow keys go through them from west to east.

const MOVES = { ArrowRight: 1, ArrowDown: 1, ArrowLeft: -1, ArrowUp: -1, Home: -Infinity, End: Infinity };

class Cursor {
  constructor(page) {
    this.page = page;
    this.button = page.one(".cursor");
    this.layer = page.layers.findLast((layer) => layer.dimension === 0 && layer.shown && layer.foundBy.length);
    this.button.addEventListener("focus", () => this.move(0));
    this.button.addEventListener("click", () => page.open(placeOf(this.feature()), markersOn));
    this.button.addEventListener("keydown", (event) => {
      if (!(event.key in MOVES)) return;
      event.preventDefault();
      this.move(MOVES[event.key]);
      if (page.popup.isOpen()) this.button.click();
    });
  }

  shapes() {
    const { boxes } = this.layer.shapes();
    return [...new Set(this.layer.frame(this.page.step).shape)].sort((one, other) => boxes[4 * one] - boxes[4 * other]);
  }

  // The station that the cursor is on: the one chosen last, if it stands in this year.
  feature() {
    if (!this.layer?.shown) return null;
    return featureOf(this, this.page.step) ?? featureOf({ layer: this.layer, shape: this.shapes()[0] }, this.page.step);
  }

  move(by) {
    const shapes = this.shapes();
    this.shape = shapes[clamp(Math.max(shapes.indexOf(this.shape), 0) + by, 0, shapes.length - 1)];
    this.page.map.panInside(this.page.offGrid(placeOf(this.feature())), { padding: [40, 40], animate: false });
    this.place();
  }

  place() {
    const { page, button } = this, feature = this.feature();
    if ((button.hidden = !feature)) return;
    const { x, y } = page.map.latLngToContainerPoint(page.offGrid(placeOf(feature)));
    Object.assign(button.style, { left: `${x}px`, top: `${y}px` });
    button.setAttribute("aria-label", filled(feature.layer.heading, feature, page.sheet.texts));
  }
}
