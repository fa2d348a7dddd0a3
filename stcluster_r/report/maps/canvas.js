// Points and lines, drawn on one canvas. Leaflet's own markers would take minutes for a city.
"use strict";

const SEGMENTS_A_STROKE = 64; // a stroke for each is slow, and so is one for all
const USUAL_SIDE = 700; // pixels. On a smaller map, as many dots are more of a crowd
const FADED = 0.12; // the opacity of what is not in the chain that is picked out

const Marks = L.Layer.extend({
  // `isVisible(layer, feature)` applies the switches and the time slider.
  initialize(layers, isVisible) {
    this.layers = layers;
    this.isVisible = isVisible;
    this.chain = null; // the one that is picked out
    this.isOnPaper = false;
  },

  onAdd(map) {
    const pane = map.createPane("marks");
    Object.assign(pane.style, { zIndex: 450, pointerEvents: "none" });
    this.canvas = L.DomUtil.create("canvas", "leaflet-zoom-hide", pane);
    for (const own of new Set(this.layers.map(verticesOf))) {
      // Pixels at zoom 0, which only need scaling and shifting at any other.
      const pixels = own.x.map((x, at) => map.project([own.y[at], x], 0));
      own.across = Float64Array.from(pixels, (pixel) => pixel.x);
      own.down = Float64Array.from(pixels, (pixel) => pixel.y);
    }
    map.on("moveend", this.draw, this);
    this.draw();
  },

  // Functions from a vertex of the layer to its pixel on the canvas.
  placer(layer) {
    const { across, down } = verticesOf(layer);
    const zoom = 2 ** this._map.getZoom();
    const corner = this._map.getPixelBounds().min;
    return [(at) => across[at] * zoom - corner.x, (at) => down[at] * zoom - corner.y];
  },

  draw() {
    const size = this._map.getSize();
    const ratio = this.isOnPaper ? 3 : window.devicePixelRatio;
    L.DomUtil.setPosition(this.canvas, this._map.containerPointToLayerPoint([0, 0]));
    Object.assign(this.canvas, { width: size.x * ratio, height: size.y * ratio });
    Object.assign(this.canvas.style, { width: `${size.x}px`, height: `${size.y}px` });
    const pen = this.canvas.getContext("2d", { willReadFrequently: false });
    if (this.isOnPaper) {
      // Chromium would print the strokes on an opaque sheet, which hides the clusters. It prints
      // the pixels instead if one was read and anything was then drawn, as this speck is.
      pen.getImageData(0, 0, 1, 1);
      pen.fillRect(0, 0, 0.1, 0.1);
    }
    pen.scale(ratio, ratio);
    const isPicked = (layer, feature) => layer.chain?.[feature] === this.chain;
    if (this.chain === null) return this.drawLayers(pen, this.layers, this.isVisible, {});
    const [picked, others] = [true, false].map(
      (wanted) => (layer, feature) => isPicked(layer, feature) === wanted && this.isVisible(layer, feature),
    );
    this.drawLayers(pen, this.layers, others, { opacity: FADED });
    this.drawLayers(pen, this.layers, picked, { opacity: 1, scale: 1.5 });
  },

  drawLayers(pen, layers, isWanted, look) {
    for (const layer of layers) {
      layer.styles.forEach((style, number) => {
        if (!style.shown) return;
        const isDrawn = (feature) => layer.style[feature] === number && isWanted(layer, feature);
        pen.fillStyle = pen.strokeStyle = style.colour;
        if (layer.geometry === "point") this.drawPoints(pen, layer, isDrawn, look);
        else this.drawLines(pen, layer, isDrawn, layer.isContext ? {} : look);
      });
    }
  },

  // Dots shrink and fade as more of them are in view.
  drawPoints(pen, layer, isDrawn, { opacity, scale = 1 }) {
    const [x, y] = this.placer(layer);
    const inView = this.pointsInView(layer, isDrawn, 5);
    const { x: width, y: height } = this._map.getSize();
    const crowd = inView.length * Math.max(1, USUAL_SIDE / Math.min(width, height)) ** 2;
    const radius = scale * Math.min(4, Math.max(0.7, 18 / crowd ** 0.25));
    pen.globalAlpha = opacity ?? Math.min(0.85, Math.max(0.3, 90 / Math.sqrt(crowd)));
    for (const at of inView) {
      if (radius < 1.5) {
        pen.fillRect(x(at) - radius, y(at) - radius, 2 * radius, 2 * radius);
      } else {
        pen.beginPath();
        pen.arc(x(at), y(at), radius, 0, 2 * Math.PI);
        pen.fill();
      }
    }
  },

  pointsInView(layer, isWanted, margin = 0) {
    const [x, y] = this.placer(layer);
    const size = this._map.getSize();
    const inView = [];
    for (let at = 0; at < layer.x.length; at++) {
      const isInside = x(at) > -margin && y(at) > -margin && x(at) < size.x + margin && y(at) < size.y + margin;
      if (isInside && isWanted(at)) inView.push(at);
    }
    return inView;
  },

  // Round ends make a dot of a pair at one address.
  drawLines(pen, layer, isDrawn, { opacity = 0.75, scale = 1 }) {
    const lineWidth = layer.isContext ? 1 : 2 * scale;
    Object.assign(pen, { globalAlpha: opacity, lineCap: "round", lineWidth });
    let count = 0;
    pen.beginPath();
    this.eachSegment(layer, isDrawn, (feature, x0, y0, x1, y1) => {
      pen.moveTo(x0, y0);
      pen.lineTo(x1 + 0.01, y1);
      if (++count % SEGMENTS_A_STROKE) return;
      pen.stroke();
      pen.beginPath();
    });
    pen.stroke();
  },

  // Those that may cross the view.
  eachSegment(layer, isWanted, visit) {
    const [x, y] = this.placer(layer);
    const size = this._map.getSize();
    const crosses = (one, other, most) => Math.max(one, other) >= 0 && Math.min(one, other) <= most;
    const offer = (feature, from, to) => {
      if (!crosses(x(from), x(to), size.x) || !crosses(y(from), y(to), size.y)) return;
      visit(feature, x(from), y(from), x(to), y(to));
    };
    if (layer.isOfPairs) {
      const [from, to] = layer.eventRows;
      from.forEach((row, pair) => isWanted(pair) && offer(pair, row, to[pair]));
      return;
    }
    layer.ends.forEach((end, part) => {
      if (!isWanted(layer.feature[part])) return;
      for (let at = (layer.ends[part - 1] ?? 0) + 1; at < end; at++) offer(layer.feature[part], at - 1, at);
    });
  },

  // The visible features of a layer within `reach` of a pixel, each with its gap, the nearest first.
  featuresAt(layer, pixel, reach) {
    const isWanted = (feature) => this.isVisible(layer, feature);
    const gaps = new Map();
    const note = (feature, gap) => gap <= reach && gaps.set(feature, gap);
    if (layer.geometry === "line") {
      this.eachSegment(layer, isWanted, (feature, x0, y0, x1, y1) =>
        note(feature, L.LineUtil.pointToSegmentDistance(pixel, L.point(x0, y0), L.point(x1, y1))),
      );
    } else {
      const [x, y] = this.placer(layer);
      for (let at = 0; at < layer.x.length; at++) {
        if (isWanted(at)) note(at, Math.hypot(x(at) - pixel.x, y(at) - pixel.y));
      }
    }
    return [...gaps].map(([feature, gap]) => ({ layer, feature, gap })).sort((one, other) => one.gap - other.gap);
  },
});

// The layer that holds a layer's coordinates.
function verticesOf(layer) {
  return layer.isOfPairs ? layer.events : layer;
}
