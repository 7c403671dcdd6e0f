// Joins the map, the canvas and the panel beside them.

const EQUATOR_M = 40075017;
const OVERDRAW = 0.15; // the share of the view that is drawn beyond each edge, ready for a drag

class Page {
  constructor(id, sheet) {
    this.sheet = sheet;
    this.root = document.getElementById(id).closest(".sheet");
    this.layers = sheet.layers.map((layer) => unpackLayer(layer, sheet));
    this.land = unpackShapes(sheet.land, sheet.alphabet);
    this.step = 0;
    this.search = new Search(this.layers, sheet.texts, sheet.steps);
    this.popup = L.popup({ minWidth: 220, maxWidth: 300, closeOnClick: false, autoPanPadding: [8, 8] });
    this.makeRoom();
    this.map = L.map(id, { zoomSnap: 0.1, minZoom: 2, maxZoom: 19, preferCanvas: true });
    this.map.createPane("sheet").style.zIndex = 350; // above tiles, below what Folium adds
    this.canvas = document.createElement("canvas");
    this.fit(0);
    this.overlay = L.svgOverlay(this.canvas, this.map.getBounds(), { pane: "sheet" }).addTo(this.map);
    this.addControls();
    this.connectPanel();
    this.cursor = new Cursor(this);
    this.connectBasemap();
    this.connectMap();
    this.paint();
  }

  one(selector) {
    return this.root.querySelector(selector);
  }

  // On a phone the legend takes the map's room, so it is open only on request.
  makeRoom() {
    if (this.root.offsetWidth && this.one("main").offsetWidth === this.root.offsetWidth) this.one(".legend").open = false;
  }

  fit(view) {
    this.fitted = null;
    this.map.fitBounds(this.sheet.views[view], { padding: [14, 14], animate: false });
    this.fitted = view;
  }

  say(text) {
    const message = this.one(".message");
    [message.textContent, message.hidden] = [text, !text];
  }

  addControls() {
    L.control.scale().addTo(this.map);
    this.map.attributionControl.setPrefix("Leaflet").addAttribution(this.one("#credit").innerHTML);
    const views = this.one("#views").content.firstElementChild;
    [...views.children].forEach((button, view) => button.addEventListener("click", () => this.fit(view)));
    L.DomEvent.disableClickPropagation(views);
    Object.assign(L.control({ position: "topright" }), { onAdd: () => views }).addTo(this.map);
  }

  connectPanel() {
    const slider = this.one("#step");
    slider?.setAttribute("aria-valuetext", this.sheet.steps[0]);
    slider?.addEventListener("input", () => {
      this.step = slider.valueAsNumber;
      slider.setAttribute("aria-valuetext", (this.one("output").textContent = this.sheet.steps[this.step]));
      this.root.querySelectorAll(".step").forEach((section, step) => (section.hidden = step !== this.step));
      this.refresh();
    });
    for (const entry of this.root.querySelectorAll("[data-layer]")) {
      const layer = this.layers[entry.dataset.layer], box = entry.querySelector("input");
      const follow = () => entry.classList.toggle("off", !(layer.shown = box.checked));
      layer.entry = entry;
      follow();
      box.addEventListener("change", () => (follow(), this.refresh()));
    }
    const query = this.one(".find input");
    this.one(".find").addEventListener("submit", (event) => (event.preventDefault(), this.find(query.value.trim())));
    query.addEventListener("input", () => {
      this.one("#names").replaceChildren(...this.search.suggestions(query.value.trim()).map((name) => new Option(name)));
    });
    this.root.ownerDocument.addEventListener("keydown", (event) => {
      if (event.key !== "Escape") return;
      if (this.popup.isOpen()) event.preventDefault(); // or the search box would be emptied too
      this.map.closePopup();
      this.say("");
    });
  }

  connectBasemap() {
    const box = this.one("#basemap");
    this.tiles = streetMap((reason) => {
      if (box.checked) box.click();
      this.say(reason);
    });
    box.addEventListener("change", () => {
      this.say("");
      if (box.checked) this.tiles.addTo(this.map);
      else setTimeout(() => this.tiles.remove()); // not while Leaflet is handling a tile
      box.closest(".layer").classList.toggle("off", !(this.overTiles = box.checked));
      this.repaint();
    });
  }

  connectMap() {
    const { map } = this, container = map.getContainer();
    map.on("moveend", () => this.repaint());
    map.on("dragstart zoomstart popupopen", () => (this.fitted = null));
    map.on("popupopen popupclose", ({ type }) => container.classList.toggle("with-popup", type === "popupopen"));
    map.on("click", ({ latlng }) => this.pick(this.onGrid(latlng)));
    map.on("mousemove", ({ latlng }) => container.classList.toggle("over-feature", !!this.markerAt(this.onGrid(latlng))));
    const resize = () => {
      const { fitted } = this;
      map.invalidateSize();
      if (fitted !== null) this.fit(fitted); // also when a hidden frame gets its size
      this.paint();
    };
    let size = map.getSize();
    const resized = () => size.equals([container.clientWidth, container.clientHeight]) || (resize(), (size = map.getSize()));
    new ResizeObserver(resized).observe(container);
    matchMedia("print").addEventListener("change", resized);
  }

  onGrid(latlng) {
    return this.map.project(latlng, this.sheet.gridZoom);
  }

  offGrid(point) {
    return this.map.unproject(point, this.sheet.gridZoom);
  }

  described() {
    return this.layers.filter((layer) => layer.shown && layer.heading.length);
  }

  markerAt(point) {
    return markerAt(this.described(), this.step, point, this.view, this.sheet.look);
  }

  pick(point) {
    const marker = this.markerAt(point);
    this.say("");
    if (marker) this.open(placeOf(marker), markersOn);
    else if (this.popup.isOpen()) this.popup.close();
    else this.open(point, polygonsAround);
  }

  // Goes to the first match. Asked again, it goes to the next.
  find(query) {
    const matches = query ? this.search.matches(query) : [];
    this.turn = query === this.query ? this.turn + 1 : 0;
    this.query = query;
    if (!matches.length) return this.say(query && `Nothing on this map is called “${query}”.`);
    const at = this.turn % matches.length, match = matches[at], { layer } = match;
    if (!layer.shown) layer.entry.querySelector("input").click();
    if (!featureOf(match, this.step)) this.goTo(this.sheet.steps.findIndex((_, step) => featureOf(match, step)));
    this.makeRoom();
    this.map.invalidateSize();
    const place = placeOf(featureOf(match, this.step));
    if (layer.dimension) {
      const [left, top, right, bottom] = layer.shapes().boxes.subarray(4 * match.shape);
      this.map.fitBounds([this.offGrid([left, top]), this.offGrid([right, bottom])], { animate: false });
      this.open(place, (_, step) => [featureOf(match, step)].filter((feature) => feature && layer.shown));
    } else {
      this.map.setView(this.offGrid(place), Math.max(this.map.getZoom(), 16), { animate: false });
      this.open(place, markersOn);
    }
    this.say(matches.length > 1 ? `Match ${at + 1} of ${matches.length}. Find again for the next.` : "");
  }

  goTo(step) {
    const slider = this.one("#step");
    slider.value = step;
    slider.dispatchEvent(new Event("input"));
  }

  // Opens a popup on what `search` finds at a point. It follows the year and the switches.
  open(point, search) {
    const features = search(this.described(), this.step, point);
    this.picked = [point, search];
    if (!features.length) return void this.popup.close();
    this.popup.options.maxHeight = Math.max(this.map.getSize().y - 70, 100);
    this.popup.setLatLng(this.offGrid(point)).setContent(describe(features, this.sheet.texts));
    this.popup.openOn(this.map);
  }

  refresh() {
    if (this.popup.isOpen()) this.open(...this.picked);
    this.repaint();
  }

  repaint() {
    this.pending ??= requestAnimationFrame(() => this.paint());
  }

  paint() {
    cancelAnimationFrame(this.pending);
    this.pending = null;
    const { map, canvas, sheet } = this, seen = map.getPixelBounds(), margin = seen.getSize().multiplyBy(OVERDRAW).round();
    const [min, max] = [seen.min.subtract(margin), seen.max.add(margin)];
    const scale = map.getZoomScale(map.getZoom(), sheet.gridZoom), density = Math.min(devicePixelRatio, 2);
    const perMetre = (256 * 2 ** map.getZoom()) / (EQUATOR_M * Math.cos((sheet.latitude * Math.PI) / 180));
    const view = { left: min.x / scale, top: min.y / scale, right: max.x / scale, bottom: max.y / scale, scale, perMetre };
    this.view = view;
    this.overlay.setBounds(L.latLngBounds(map.unproject(min), map.unproject(max)));
    [canvas.width, canvas.height] = [(max.x - min.x) * density, (max.y - min.y) * density];
    const context = canvas.getContext("2d");
    context.scale(density, density);
    context.lineJoin = "round";
    if (!this.overTiles) paintLand(context, this.land, view, sheet.look.land);
    this.layers.forEach((layer, index) => {
      if (!layer.shown) return;
      context.save();
      if (layer.dimension === 0) {
        paintMarkers(context, layer, layer.frame(this.step), view, sheet.look);
        layer.entry.style.setProperty("--radius", markerScale(layer, view, sheet.look).radius);
      } else if (index === sheet.roads) {
        paintRoads(context, layer, view, sheet.look);
      } else if (layer.network) {
        paintNetwork(context, layer, layer.frame(this.step), view, sheet.look);
      } else {
        if (this.overTiles && layer.styles.some((style) => style.fill)) context.globalAlpha = 0.5;
        paintShapes(context, layer, layer.frame(this.step), view, 1);
      }
      context.restore();
    });
    for (const layer of this.layers) if (layer.shown) paintNames(context, layer, view);
    this.cursor.place();
  }
}

function showSheet(id, sheet) {
  document.documentElement.lang ||= "en";
  return new Page(id, sheet).map;
}
