// The interactive map. payload.py writes its data. A label is only ever set as an element's text.
"use strict";

const MOST_DETAILS = 5; // features of one layer in a popup
const MOST_NUMBERED = 30; // clusters with a number on the map and a button
const byId = (id) => document.getElementById(id);

function element(tag, parent, text) {
  const made = document.createElement(tag);
  if (text !== undefined) made.textContent = text;
  parent?.append(made);
  return made;
}

async function readData() {
  const holder = byId("data");
  if (holder.type === "application/json") return JSON.parse(holder.textContent);
  const letters = atob(holder.textContent);
  const bytes = new Uint8Array(letters.length).map((_, at) => letters.charCodeAt(at));
  const stream = new Blob([bytes]).stream().pipeThrough(new DecompressionStream("gzip"));
  return new Response(stream).json();
}

class Explorer {
  constructor(data) {
    this.data = data;
    this.period = [-Infinity, Infinity];
    byId("time").hidden = !data.time;
    const [crs, minZoom, maxZoom] = data.onEarth ? [L.CRS.EPSG3857, 0, 20] : [L.CRS.Simple, -4, 14];
    this.map = L.map("map", { crs, minZoom, maxZoom, zoomSnap: 0.25, attributionControl: false });
    this.fit(L.latLngBounds(data.bounds));
    if (data.tiles) this.addTiles();

    // From the bottom up: the user's boundaries, the events, and what the method found.
    const depth = (layer) => (layer.isContext ? 0 : ["events", "places", "grid"].includes(layer.name) ? 1 : 2);
    this.layers = [...data.layers].sort((one, other) => depth(one) - depth(other));
    this.areas = this.layers.filter((layer) => layer.geometry === "polygon");
    this.areas.forEach((layer, level) => this.makePolygons(layer, level));
    const others = this.layers.filter((layer) => layer.geometry !== "polygon");
    this.marks = new Marks(others, (layer, feature) => this.isVisible(layer, feature));
    this.refreshPolygons();
    this.marks.addTo(this.map);

    data.layers.forEach((layer) => this.addSwitches(layer));
    this.addScaleBar();
    if (data.time) this.addTimeSlider();
    this.map.on("click", (click) => this.showDetails(click.latlng, this.featuresAt(click)));
  }

  fit(bounds) {
    const maxZoom = this.map.getMaxZoom() - 2;
    this.map.fitBounds(bounds, { padding: [30, 30], maxZoom, animate: false });
  }

  addTiles() {
    L.tileLayer(this.data.tiles, { maxZoom: 20, maxNativeZoom: 19, opacity: 0.75 }).addTo(this.map);
    const credit = L.control.attribution({ prefix: false }).addTo(this.map);
    credit.getContainer().textContent = byId("map").dataset.credit;
  }

  isVisible(layer, feature) {
    if (!layer.styles[layer.style[feature]].shown) return false;
    const first = layer.first?.[feature] ?? null;
    if (first === null) return true;
    return first < this.period[1] && (layer.last?.[feature] ?? first) >= this.period[0];
  }

  makePolygons(layer, level) {
    this.map.createPane(layer.name).style.zIndex = 401 + level;
    const numbers = layer.columns.find(([name]) => name === "cluster")?.[1];
    layer.polygons = layer.rings.map((rings, feature) => {
      const { colour, opacity, width, shown } = layer.styles[layer.style[feature]];
      const look = { color: colour, fillOpacity: opacity, weight: width, smoothFactor: 0.3 };
      const polygon = L.polygon(rings, { pane: layer.name, className: layer.name, ...look });
      if (numbers && shown && byId("clusters").childElementCount <= MOST_NUMBERED) {
        this.addNumber(polygon, numbers[feature], [layer, [feature]]);
      }
      return polygon;
    });
  }

  addNumber(polygon, number, found) {
    const bounds = polygon.getBounds();
    const top = polygon.getLatLngs().flat(2).reduce((one, other) => (other.lat > one.lat ? other : one));
    const label = L.tooltip(top, { permanent: true, direction: "top", className: "number" });
    label.setContent(element("span", null, number));
    polygon.on({ add: () => label.addTo(this.map), remove: () => label.remove() });
    byId("clusters").hidden = false;
    element("button", byId("clusters"), number).onclick = () => {
      this.fit(bounds.pad(0.8));
      this.showDetails(top, [found]);
    };
  }

  refreshPolygons() {
    for (const layer of this.areas) {
      layer.polygons.forEach((polygon, feature) => {
        if (this.isVisible(layer, feature)) polygon.addTo(this.map);
        else polygon.remove();
      });
    }
  }

  refresh() {
    this.map.closePopup();
    this.refreshPolygons();
    this.marks.draw();
  }

  addSwitches(layer) {
    layer.styles.forEach((style, number) => {
      const count = layer.style.reduce((sum, own) => sum + (own === number), 0);
      if (!count) return;
      const row = element("label", byId("layers"));
      const box = Object.assign(element("input", row), { type: "checkbox", checked: style.shown });
      box.onchange = () => {
        style.shown = box.checked;
        this.refresh();
      };
      const key = Object.assign(element("span", row), { className: `key ${layer.geometry}` });
      key.style.color = style.colour;
      if (layer.name === "grid") key.style.background = style.colour;
      const tally = layer.name === "grid" ? "" : ` (${count.toLocaleString("en")})`;
      element("span", row, style.label + tally);
    });
  }

  // Leaflet's own bar knows only metres and feet, and data on a plane may have any unit.
  addScaleBar() {
    const bar = Object.assign(element("div"), { className: "scale-bar" });
    Object.assign(L.control({ position: "bottomleft" }), { onAdd: () => bar }).addTo(this.map);
    const update = () => {
      const middle = this.map.getSize().y / 2;
      const ends = [0, 150].map((x) => this.map.containerPointToLatLng([x, middle]));
      const [unit, widest] = this.inOwnUnit(this.map.distance(...ends) * this.data.scale);
      const power = 10 ** Math.floor(Math.log10(widest));
      const length = power * ([5, 2].find((step) => step * power <= widest) ?? 1);
      bar.style.width = `${(150 * length) / widest}px`;
      bar.textContent = `${length.toLocaleString("en", { maximumSignificantDigits: 1 })} ${unit}`;
    };
    this.map.on("moveend", update);
    update();
  }

  inOwnUnit(distance) {
    if (!this.data.onEarth) return ["units", distance];
    if (this.data.unit.endsWith("ft")) {
      return distance < 1609.344 ? ["ft", distance / 0.3048] : ["mi", distance / 1609.344];
    }
    return distance < 1000 ? ["m", distance] : ["km", distance / 1000];
  }

  addTimeSlider() {
    const { first, step, steps } = this.data.time;
    const [from, to] = [byId("from"), byId("to")];
    Object.assign(from, { min: 0, max: steps, value: 0 });
    Object.assign(to, { min: 0, max: steps, value: steps });
    const apply = () => {
      const [start, end] = [from, to].map((slider) => first + slider.valueAsNumber * step);
      const slack = step / 1e6; // against rounding
      this.period = [start - slack, to.valueAsNumber === steps ? Infinity : end + step - slack];
      byId("from-words").value = this.timeWords(start);
      byId("to-words").value = this.timeWords(end);
      this.refresh();
    };
    byId("time").oninput = ({ target }) => {
      // One handle pushes the other along.
      if (from.valueAsNumber > to.valueAsNumber) from.value = to.value = target.value;
      apply();
    };
    byId("play").onclick = () => (this.player ? this.pause() : this.play(from, to, steps, apply));
    [byId("from-words").value, byId("to-words").value] = [0, steps].map((at) =>
      this.timeWords(first + at * step),
    );
  }

  // Slides the chosen period through the study. If that is the whole study, a tenth of it.
  play(from, to, steps, apply) {
    const chosen = to.value - from.value;
    const width = chosen === steps ? Math.floor(steps / 10) : chosen;
    let start = to.valueAsNumber === steps ? 0 : from.valueAsNumber;
    byId("play").textContent = "Pause";
    this.player = setInterval(() => {
      [from.value, to.value] = [start, start + width];
      apply();
      if (start + width >= steps) this.pause();
      start = Math.min(start + Math.ceil(steps / 100), steps - width);
    }, 200);
  }

  pause() {
    this.player = clearInterval(this.player);
    byId("play").textContent = "Play";
  }

  timeWords(time) {
    const { dated, step } = this.data.time;
    if (!dated) return String(Number(time.toPrecision(12)));
    const moment = new Date(Math.round(time * 1440) * 60000).toISOString();
    return moment.slice(0, step < 1 ? 16 : 10).replace("T", " ");
  }

  // Pairs of a layer and its features: the result's areas, the dots and lines, then the boundaries.
  featuresAt(click) {
    const under = new Set(document.elementsFromPoint(click.originalEvent.clientX, click.originalEvent.clientY));
    const inLayer = (layer) =>
      layer.polygons
        ? [...layer.polygons.keys()].filter((feature) => under.has(layer.polygons[feature].getElement()))
        : this.marks.featuresAt(layer, click.containerPoint);
    return this.data.layers.map((layer) => [layer, inLayer(layer)]).filter(([, found]) => found.length);
  }

  showDetails(place, found) {
    if (!found.length) return;
    const details = Object.assign(element("div"), { className: "details" });
    for (const [layer, features] of found) {
      for (const feature of features.slice(0, MOST_DETAILS)) {
        element("h3", details, layer.styles[layer.style[feature]].label);
        const table = element("table", details);
        for (const [name, values] of layer.columns) {
          if (values[feature] === null || values[feature] === "") continue;
          const row = element("tr", table);
          element("th", row, name.replaceAll("_", " "));
          element("td", row, values[feature]);
        }
      }
      const more = features.length - MOST_DETAILS;
      if (more > 0) element("p", details, `and ${more.toLocaleString("en")} more here`);
    }
    const maxHeight = Math.min(340, this.map.getSize().y - 120);
    const autoPanPaddingTopLeft = [55, 5]; // clear of the zoom buttons
    L.popup(place, { minWidth: 220, maxHeight, autoPanPaddingTopLeft }).setContent(details).openOn(this.map);
  }
}

readData().then((data) => {
  window.explorer = new Explorer(data);
  document.body.dataset.ready = "yes";
});
