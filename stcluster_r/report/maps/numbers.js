// The clusters' numbers, each beside its outline and clear of the others.
"use strict";

const NUMBER_HEIGHT = 14; // pixels
const DIGIT_WIDTH = 9;
// Where a number may stand, as seen from its cluster. The first is above it.
const SIDES = [[0, -1], [0, 1], [1, 0], [-1, 0], [1, -1], [-1, -1], [1, 1], [-1, 1]];

class Numbers {
  constructor(map) {
    this.map = map;
    this.entries = [];
    map.on("moveend", () => this.place());
  }

  add(polygon, number) {
    const vertices = polygon.getLatLngs().flat(2);
    const outermost = SIDES.map(([x, y]) =>
      vertices.reduce((one, other) => (x * (other.lng - one.lng) > y * (other.lat - one.lat) ? other : one)),
    );
    const label = L.tooltip(outermost[0], { permanent: true, direction: "center", className: "number" });
    label.setContent(element("span", null, number));
    polygon.on({ add: () => label.addTo(this.map), remove: () => label.remove() });
    const half = L.point(DIGIT_WIDTH * String(number).length, NUMBER_HEIGHT).divideBy(2);
    this.entries.push({ polygon, label, outermost, half });
    return outermost[0];
  }

  // The strongest cluster chooses first. To cover a number is worse than to cover a cluster.
  place() {
    const { map } = this;
    const shown = this.entries.filter(({ polygon }) => map.hasLayer(polygon));
    const pixelsOf = ({ outermost }) => outermost.map((vertex) => map.latLngToLayerPoint(vertex));
    const outlines = shown.map((entry) => L.bounds(pixelsOf(entry)));
    const taken = [];
    shown.forEach((entry, own) => {
      const boxes = pixelsOf(entry).map((pixel, side) => {
        const centre = pixel.add(entry.half.add([1, 1]).scaleBy(L.point(SIDES[side])));
        return L.bounds(centre.subtract(entry.half), centre.add(entry.half));
      });
      const cost = (box) =>
        shown.length * taken.filter((other) => box.overlaps(other)).length +
        outlines.filter((other, at) => at !== own && box.overlaps(other)).length;
      taken.push(boxes.reduce((one, other) => (cost(other) < cost(one) ? other : one)));
      entry.label.setLatLng(map.layerPointToLatLng(taken.at(-1).getCenter()));
    });
  }
}
