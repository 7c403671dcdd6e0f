// OpenStreetMap's tiles. Its refusal is a picture with the status 403, which an <img> would show like any tile.

const TILES = "https://tile.openstreetmap.org/{z}/{x}/{y}.png";
const TILE_CREDIT = '© <a href="https://www.openstreetmap.org/copyright">OpenStreetMap</a> contributors';
const REFUSALS = [401, 403, 418, 429];

const CheckedTiles = L.TileLayer.extend({
  createTile(coords, done) {
    const tile = Object.assign(document.createElement("img"), { alt: "" });
    const load = async () => {
      const reply = await fetch(this.getTileUrl(coords));
      if (!reply.ok) throw Object.assign(new Error(`Status ${reply.status}`), { refused: REFUSALS.includes(reply.status) });
      tile.src = URL.createObjectURL(await reply.blob());
      await tile.decode().finally(() => URL.revokeObjectURL(tile.src));
    };
    load().then(() => done(null, tile), (error) => done(error, tile));
    return tile;
  },
});

// Returns the tile layer. It calls `failed` with the reason if a tile is refused, or none arrives.
function streetMap(failed) {
  let arrived = 0, refused = false;
  return new CheckedTiles(TILES, { maxZoom: 19, attribution: TILE_CREDIT })
    .on("add", () => ([arrived, refused] = [0, false]))
    .on("tileload", () => arrived++)
    .on("tileerror", ({ error }) => (refused ||= error.refused))
    .on("load", () => {
      if (refused) failed("OpenStreetMap refused to send its street map, as it may to a page opened from a file.");
      else if (!arrived) failed("The street map did not load. It needs a network, and its server may refuse a page opened from a file.");
    });
}
