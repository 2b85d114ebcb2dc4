// Street tiles under a RouteMap. Only a report that was asked for them has this script.

const TILE_PIXELS = 256;
const DEEPEST_TILE_LEVEL = 19;
const SETTLE_MILLISECONDS = 150; // so that a zoom does not fetch each level on its way

/** The tiles that cover a view, as the attributes of their images. */
function tilesFor(template, world, view) {
  const ideal = Math.round(Math.log2(world.side / view.unit / TILE_PIXELS));
  const level = Math.min(Math.max(ideal, 0), DEEPEST_TILE_LEVEL);
  const count = 2 ** level;
  const side = world.side / count;
  const tiles = [];
  const firstRow = Math.max(Math.floor((view.top - world.top) / side), 0);
  const firstColumn = Math.floor((view.left - world.left) / side);
  for (let row = firstRow; row < count && world.top + row * side < view.top + view.height; row++) {
    for (let column = firstColumn; world.left + column * side < view.left + view.width; column++) {
      const index = { z: level, x: ((column % count) + count) % count, y: row };
      tiles.push({
        href: template.replace(/\{([zxy])\}/g, (_, axis) => index[axis]),
        transform: `translate(${world.left + column * side} ${world.top + row * side}) scale(${side / TILE_PIXELS})`,
        width: TILE_PIXELS + 0.5, // a little overlap hides the seams
        height: TILE_PIXELS + 0.5,
      });
    }
  }
  return tiles;
}

function showTiles(map, layer) {
  const world = JSON.parse(layer.dataset.world);
  const wanted = document.querySelector("#show-tiles");
  const failure = document.querySelector("#tiles-failed");
  if ("needsReferer" in layer.dataset && !/^https?:$/.test(location.protocol)) {
    document.querySelector("#tiles-withheld").hidden = false;
    // The credit stays if the routes follow roads.
    (wanted.closest(".attribution.needs-script") ?? wanted.parentElement).remove();
    return;
  }
  let images = new Map();
  let timer;

  function load(tile) {
    const image = svgElement("image", tile);
    image.addEventListener("load", () => (failure.hidden = true));
    image.addEventListener("error", () => {
      image.setAttribute("visibility", "hidden");
      failure.hidden = false;
    });
    return layer.appendChild(image);
  }

  function update() {
    const tiles = wanted.checked ? tilesFor(layer.dataset.template, world, map.view) : [];
    const old = images;
    images = new Map(tiles.map((tile) => [tile.transform, old.get(tile.transform) ?? load(tile)]));
    for (const [key, image] of old) if (!images.has(key)) image.remove();
  }

  wanted.addEventListener("change", update);
  map.addEventListener("draw", () => {
    clearTimeout(timer);
    timer = setTimeout(update, SETTLE_MILLISECONDS);
  });
}
