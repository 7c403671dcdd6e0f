// Lets a keyboard reach the stations. They are one stop for Tab, and the arrow keys go through them from west to east.

const MOVES = { ArrowRight: 1, ArrowDown: 1, ArrowLeft: -1, ArrowUp: -1, Home: -Infinity, End: Infinity };

class Cursor {
  constructor(page) {
    this.page = page;
    this.button = page.one(".cursor");
    this.layers = page.layers.filter((layer) => layer.dimension === 0 && layer.shown && layer.foundBy.length);
    this.button.addEventListener("focus", () => this.move(0));
    this.button.addEventListener("click", () => page.open(placeOf(this.feature()), markersOn));
    this.button.addEventListener("keydown", (event) => {
      if (!(event.key in MOVES)) return;
      event.preventDefault();
      this.move(MOVES[event.key]);
      if (page.popup.isOpen()) this.button.click();
    });
  }

  // The stations in sight, as { layer, shape }. A place that has both kinds of charger comes twice.
  stops() {
    const west = ({ layer, shape }) => layer.shapes().boxes[4 * shape];
    return this.layers.filter((layer) => layer.shown)
      .flatMap((layer) => [...new Set(layer.frame(this.page.step).shape)].map((shape) => ({ layer, shape })))
      .sort((one, other) => west(one) - west(other));
  }

  // The station that the cursor is on: the one chosen last, if it stands in this year.
  feature() {
    const found = (stop) => (stop?.layer.shown ? featureOf(stop, this.page.step) : null);
    return found(this.stop) ?? found(this.stops()[0]);
  }

  move(by) {
    const stops = this.stops(), at = stops.findIndex(({ layer, shape }) => layer === this.stop?.layer && shape === this.stop.shape);
    this.stop = stops[clamp(Math.max(at, 0) + by, 0, stops.length - 1)];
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
