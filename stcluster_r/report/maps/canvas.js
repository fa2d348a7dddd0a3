// Points and lines, drawn on one canvas. Leaflet's own markers would take minutes for a city.
"use strict";

const REACH = 7; // how many pixels a click may miss by

const Marks = L.Layer.extend({
  // `isVisible(layer, feature)` applies the switches and the time slider.
  initialize(layers, isVisible) {
    this.layers = layers;
    this.isVisible = isVisible;
  },

  onAdd(map) {
    const pane = map.createPane("marks");
    Object.assign(pane.style, { zIndex: 450, pointerEvents: "none" });
    this.canvas = L.DomUtil.create("canvas", "leaflet-zoom-hide", pane);
    for (const layer of this.layers) {
      // Pixels at zoom 0, which only need scaling and shifting at any other.
      const pixels = layer.x.map((x, at) => map.project([layer.y[at], x], 0));
      layer.across = Float64Array.from(pixels, (pixel) => pixel.x);
      layer.down = Float64Array.from(pixels, (pixel) => pixel.y);
    }
    map.on("moveend resize", this.draw, this);
    this.draw();
  },

  // Functions from a vertex of the layer to its pixel on the canvas.
  placer(layer) {
    const zoom = 2 ** this._map.getZoom();
    const corner = this._map.getPixelBounds().min;
    return [(at) => layer.across[at] * zoom - corner.x, (at) => layer.down[at] * zoom - corner.y];
  },

  draw() {
    const size = this._map.getSize();
    const ratio = window.devicePixelRatio;
    L.DomUtil.setPosition(this.canvas, this._map.containerPointToLayerPoint([0, 0]));
    Object.assign(this.canvas, { width: size.x * ratio, height: size.y * ratio });
    Object.assign(this.canvas.style, { width: `${size.x}px`, height: `${size.y}px` });
    const pen = this.canvas.getContext("2d");
    pen.scale(ratio, ratio);
    for (const layer of this.layers) {
      layer.styles.forEach((style, number) => {
        if (!style.shown) return;
        const isDrawn = (feature) => layer.style[feature] === number && this.isVisible(layer, feature);
        pen.fillStyle = pen.strokeStyle = style.colour;
        if (layer.geometry === "point") this.drawPoints(pen, layer, isDrawn, size);
        else this.drawLines(pen, layer, isDrawn);
      });
    }
  },

  // Dots shrink and fade as more of them are in view.
  drawPoints(pen, layer, isDrawn, size) {
    const [x, y] = this.placer(layer);
    const inView = [];
    for (let at = 0; at < layer.x.length; at++) {
      const isInside = x(at) > -5 && y(at) > -5 && x(at) < size.x + 5 && y(at) < size.y + 5;
      if (isInside && isDrawn(at)) inView.push(at);
    }
    const radius = Math.min(4, Math.max(0.7, 18 / inView.length ** 0.25));
    pen.globalAlpha = Math.min(0.85, Math.max(0.3, 90 / Math.sqrt(inView.length)));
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

  // Round ends make a dot of a pair at one address.
  drawLines(pen, layer, isDrawn) {
    Object.assign(pen, { globalAlpha: 0.75, lineCap: "round", lineWidth: layer.isContext ? 1 : 2 });
    this.eachSegment(layer, isDrawn, (feature, from, to) => {
      pen.beginPath();
      pen.moveTo(from.x, from.y);
      pen.lineTo(to.x + 0.01, to.y);
      pen.stroke();
    });
  },

  eachSegment(layer, isWanted, visit) {
    const [x, y] = this.placer(layer);
    const view = L.bounds([0, 0], this._map.getSize());
    layer.ends.forEach((end, part) => {
      if (!isWanted(layer.feature[part])) return;
      for (let at = (layer.ends[part - 1] ?? 0) + 1; at < end; at++) {
        const ends = [L.point(x(at - 1), y(at - 1)), L.point(x(at), y(at))];
        if (view.intersects(L.bounds(ends))) visit(layer.feature[part], ...ends);
      }
    });
  },

  // The visible features of a layer that lie under a pixel, the nearest first.
  featuresAt(layer, pixel) {
    const isWanted = (feature) => this.isVisible(layer, feature);
    const gaps = new Map();
    const note = (feature, gap) => gap <= REACH && gaps.set(feature, gap);
    if (layer.geometry === "line") {
      this.eachSegment(layer, isWanted, (feature, from, to) =>
        note(feature, L.LineUtil.pointToSegmentDistance(pixel, from, to)),
      );
    } else {
      const [x, y] = this.placer(layer);
      for (let at = 0; at < layer.x.length; at++) {
        if (isWanted(at)) note(at, Math.hypot(x(at) - pixel.x, y(at) - pixel.y));
      }
    }
    return [...gaps.keys()].sort((one, other) => gaps.get(one) - gaps.get(other));
  },
});
