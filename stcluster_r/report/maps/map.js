// The interactive map. payload.py writes its data. A label is only ever set as an element's text.
"use strict";

const REACH = matchMedia("(pointer: coarse)").matches ? 14 : 7; // how many pixels a click may miss by
const KEY_STEP = 40; // how many pixels an arrow key moves the map, and Enter may miss by
const MOST_OFFERED = 500; // chains in the list; any other is picked out from one of its events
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

// Pairs and members refer to rows of the events, or of the places.
function linkLayers({ layers, pairedEvents }) {
  const events = pairedEvents ?? layers.find((layer) => ["events", "places"].includes(layer.name));
  if (events) events.chain = columnOf(events, "chain");
  for (const layer of layers.filter((layer) => layer.eventRows)) {
    Object.assign(layer, { events, isOfPairs: layer.geometry === "line" });
    if (layer.isOfPairs && events.chain) layer.chain = layer.eventRows[0].map((row) => events.chain[row]);
  }
  return events;
}

// They are sent only as text, on the data's own clock, which the slider takes for UTC.
function readClockTimes(layer) {
  const inDays = (text) => Date.parse(text.includes(" ") ? `${text.replace(" ", "T")}Z` : text) / DAY;
  [layer.first, layer.last] = ["time", "until"].map((name) => columnOf(layer, name)?.map(inDays));
}

class Explorer {
  constructor(data) {
    this.data = data;
    this.events = linkLayers(data);
    [...data.layers, data.pairedEvents].filter((layer) => layer?.hasClockTimes).forEach(readClockTimes);
    this.switches = [];
    if (data.time) this.slider = new TimeSlider(data.time, () => this.refresh());
    const [crs, minZoom, maxZoom] = data.onEarth ? [L.CRS.EPSG3857, 0, 20] : [L.CRS.Simple, -4, 14];
    const options = { zoomSnap: 0.25, attributionControl: false, trackResize: false, keyboardPanDelta: KEY_STEP };
    this.map = L.map("map", { crs, minZoom, maxZoom, ...options });
    this.fit(L.latLngBounds(data.bounds));
    if (data.tiles) this.addBackground();
    this.numbers = new Numbers(this.map);

    // From the bottom up: the user's boundaries, any chains' links, the events, and what the method found.
    const depth = (layer) => {
      if (["events", "places", "grid"].includes(layer.name)) return 1;
      return layer.isContext ? -1 : layer.chain ? 0 : 2;
    };
    this.layers = [...data.layers].sort((one, other) => depth(one) - depth(other));
    this.areas = this.layers.filter((layer) => layer.geometry === "polygon");
    // A city's dots would bury a cluster's outline.
    this.areas.forEach((layer, level) => this.makePolygons(layer, (depth(layer) < 2 ? 401 : 451) + level));
    const others = this.layers.filter((layer) => layer.geometry !== "polygon");
    this.dots = others.filter((layer) => layer.geometry === "point");
    this.marks = new Marks(others, (layer, feature) => this.isVisible(layer, feature));
    this.details = new Details(this);

    data.layers.forEach((layer) => this.addSwitches(layer));
    if (this.events?.chain) this.addChains();
    this.refreshPolygons();
    this.refreshWords();
    this.marks.addTo(this.map);
    this.addScaleBar();
    this.answerClicksAndKeys();
    this.followPage();
  }

  // The map keeps these bounds in view, on any size of page, until the user moves it.
  fit(bounds) {
    this.isFitting = true;
    this.map.stop().invalidateSize({ animate: false, debounceMoveend: false });
    const padding = Math.min(30, this.map.getSize().x / 20);
    this.map.fitBounds(bounds, { padding: [padding, 30], maxZoom: this.map.getMaxZoom() - 2, animate: false });
    this.isFitting = false;
    this.fitted = bounds;
  }

  followPage() {
    let isMakingRoom = false; // for a pop-up, which is not the user's move
    this.map.on("autopanstart", () => (isMakingRoom = true));
    this.map.on("dragstart zoomstart", () => (isMakingRoom = false));
    this.map.on("moveend", () => {
      if (!this.isFitting && !isMakingRoom) this.fitted = null;
      isMakingRoom = false;
    });
    const holder = this.map.getContainer();
    new ResizeObserver(() => {
      if (this.map.getSize().equals([holder.clientWidth, holder.clientHeight])) return;
      if (this.fitted) this.fit(this.fitted);
      else this.map.invalidateSize({ animate: false });
    }).observe(holder);
    addEventListener("beforeprint", () => this.putOnPaper());
    addEventListener("afterprint", () => this.putOnScreen());
    matchMedia("print").onchange = ({ matches }) => (matches ? this.putOnPaper() : this.putOnScreen());
    // After Back, a browser may put old values in the controls.
    addEventListener("pageshow", () => setTimeout(() => this.readControls()));
  }

  // No script runs once a page is laid out for printing, so it takes that layout beforehand.
  putOnPaper() {
    if (this.onScreen) return;
    this.onScreen = { centre: this.map.getCenter(), zoom: this.map.getZoom(), fitted: this.fitted };
    const bounds = this.fitted ?? this.map.getBounds();
    this.slider?.pause();
    document.documentElement.className = "paper";
    this.marks.isOnPaper = true;
    this.fit(bounds);
  }

  putOnScreen() {
    if (!this.onScreen) return;
    const { centre, zoom, fitted } = this.onScreen;
    document.documentElement.className = "screen";
    this.marks.isOnPaper = false;
    this.map.invalidateSize({ animate: false }).setView(centre, zoom, { animate: false });
    Object.assign(this, { fitted, onScreen: null });
  }

  addBackground() {
    new Background(this.data.tiles, { maxZoom: 20, maxNativeZoom: 19, opacity: 0.75 }).addTo(this.map);
    const credit = L.control.attribution({ prefix: false }).addTo(this.map);
    credit.getContainer().textContent = byId("map").dataset.credit;
    byId("trouble").lastElementChild.onclick = () => byId("trouble").classList.add("read");
  }

  isVisible(layer, feature) {
    return layer.styles[layer.style[feature]].shown && this.isInPeriod(layer, feature);
  }

  // A pair is in it only if both of its events are: a line's ends look like events.
  isInPeriod(layer, feature) {
    if (!this.slider || this.slider.isWhole) return true;
    if (layer.isOfPairs) return layer.eventRows.every((rows) => this.isInPeriod(layer.events, rows[feature]));
    const first = layer.first?.[feature] ?? null;
    return first === null || this.slider.overlaps(first, layer.last?.[feature] ?? first);
  }

  makePolygons(layer, zIndex) {
    this.map.createPane(layer.name).style.zIndex = zIndex;
    const numbers = !layer.isContext && (columnOf(layer, "cluster") ?? columnOf(layer, "CLUSTER"));
    layer.polygons = layer.rings.map((rings, feature) => {
      const { colour, opacity, width, shown } = layer.styles[layer.style[feature]];
      const look = { color: colour, fillOpacity: opacity, weight: width, smoothFactor: 0.3 };
      const polygon = L.polygon(rings, { pane: layer.name, className: layer.name, ...look });
      if (numbers && shown && byId("clusters").childElementCount <= MOST_NUMBERED) {
        this.addNumber(polygon, numbers[feature], { layer, feature });
      }
      return polygon;
    });
  }

  addNumber(polygon, number, found) {
    const bounds = polygon.getBounds();
    const top = this.numbers.add(polygon, number);
    byId("clusters").hidden = false;
    element("button", byId("clusters"), number).onclick = () => {
      this.reveal([found]);
      this.goTo(bounds.pad(0.8));
      this.details.open(top, this.details.sectionsAt([found]), 0.6);
    };
  }

  refreshPolygons() {
    for (const layer of this.areas) {
      layer.polygons.forEach((polygon, feature) => {
        if (this.isVisible(layer, feature)) polygon.addTo(this.map);
        else polygon.remove();
      });
    }
    this.numbers.place();
  }

  refresh() {
    this.slider?.read();
    this.map.closePopup();
    this.refreshPolygons();
    this.refreshWords();
    this.marks.draw();
  }

  // The legend's counts, and the line that says what the period holds.
  refreshWords() {
    const countOf = (layer, isWanted) => layer.style.reduce((sum, _, feature) => sum + isWanted(feature), 0);
    const share = (layer, total, isWanted) => {
      const all = total.toLocaleString("en");
      if (!this.slider || this.slider.isWhole || !verticesOf(layer).first) return all;
      const count = countOf(layer, (feature) => isWanted(feature) && this.isInPeriod(layer, feature));
      return `${count.toLocaleString("en")} of ${all}`;
    };
    for (const { layer, style, number, total, words } of this.switches) {
      const count = share(layer, total, (feature) => layer.style[feature] === number);
      words.textContent = layer.name === "grid" ? style.label : `${style.label} (${count})`;
    }
    if (!this.slider) return;
    const events = this.data.layers.find((layer) => layer.name === "events" && layer.first);
    const held = events ? `${share(events, events.style.length, () => true)} events` : "The map shows the period";
    byId("tally").textContent = `${held} ${periodWords(...this.slider.words)}`;
  }

  readControls() {
    const period = this.slider?.words.join();
    this.slider?.read();
    const changed = this.switches.filter(({ style, box }) => style.shown !== box.checked);
    for (const { style, box } of changed) style.shown = box.checked;
    if (changed.length || period !== this.slider?.words.join()) this.refresh();
    byId("chain").value = this.marks.chain ?? "";
  }

  addSwitches(layer) {
    layer.styles.forEach((style, number) => {
      const total = layer.style.reduce((sum, own) => sum + (own === number), 0);
      if (!total) return;
      const row = element("label", byId("layers"));
      const box = Object.assign(element("input", row), { type: "checkbox", checked: style.shown, autocomplete: "off" });
      box.onchange = () => this.readControls();
      const key = Object.assign(element("span", row), { className: `key ${layer.geometry}` });
      key.style.color = style.colour;
      if (layer.name === "grid") key.style.background = style.colour;
      this.switches.push({ layer, style, number, total, box, words: element("span", row) });
    });
  }

  // Moves the controls until these features are all drawn.
  reveal(features) {
    let [first, last] = [Infinity, -Infinity];
    for (const { layer, feature } of features) {
      const own = this.switches.find((each) => each.layer === layer && each.number === layer.style[feature]);
      if (own) own.style.shown = own.box.checked = true;
      if (!layer.first || this.isInPeriod(layer, feature)) continue;
      first = Math.min(first, layer.first[feature]);
      last = Math.max(last, layer.last?.[feature] ?? layer.first[feature]);
    }
    this.slider?.pause();
    if (first <= last) this.slider.widenTo(first, last);
    this.refresh();
  }

  // On a narrow screen the controls lie below the map, which may be out of sight.
  goTo(bounds) {
    this.fit(bounds);
    this.map.getContainer().scrollIntoView({ block: "nearest" });
  }

  addChains() {
    const sizes = new Map();
    for (const chain of this.events.chain) sizes.set(chain, (sizes.get(chain) ?? 0) + 1);
    this.chains = new Map([...sizes].filter(([, size]) => size > 1));
    byId("chains").hidden = !this.chains.size;
    const largest = [...this.chains].sort((one, other) => other[1] - one[1] || one[0] - other[0]);
    for (const [chain] of largest.slice(0, MOST_OFFERED)) this.offerChain(chain);
    byId("chain").onchange = ({ target }) => this.pickChain(target.value ? Number(target.value) : null);
    byId("unpick").onclick = () => {
      this.pickChain(null);
      this.map.getContainer().focus();
    };
  }

  offerChain(chain) {
    element("option", byId("chain"), `Chain ${chain}: ${counted(this.chains.get(chain), "event")}`).value = chain;
  }

  // Shows the whole of a chain, and fades the rest.
  pickChain(chain) {
    this.marks.chain = chain;
    byId("picked").hidden = chain === null;
    if (![...byId("chain").options].some((option) => option.value === `${chain ?? ""}`)) this.offerChain(chain);
    byId("chain").value = chain ?? "";
    if (chain === null) return this.refresh();
    const partsOf = (layer) => layer.chain?.flatMap((own, feature) => (own === chain ? { layer, feature } : [])) ?? [];
    const events = this.details.merged(partsOf(this.events));
    const [start, end] = [events[0], events.at(-1)].map(({ feature }) => String(columnOf(this.events, "time")[feature]));
    const title = `Chain ${chain}: ${counted(events.length, "event")}`;
    byId("picked").firstElementChild.textContent = `${title} ${periodWords(start, end)}`;
    const places = events.map(({ feature }) => [this.events.y[feature], this.events.x[feature]]);
    const top = places.reduce((one, other) => (other[0] > one[0] ? other : one));
    byId("read-chain").onclick = () => this.details.open(top, [{ title, entries: events }], 0.6);
    this.reveal([...events, ...this.layers.filter((layer) => layer.isOfPairs).flatMap(partsOf)]);
    this.goTo(L.latLngBounds(places).pad(0.15));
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
    if (!this.data.onEarth) return [this.data.unit || "units", distance];
    if (/(ft|mi)$/.test(this.data.unit)) {
      return distance < 1609.344 ? ["ft", distance / 0.3048] : ["mi", distance / 1609.344];
    }
    return distance < 1000 ? ["m", distance] : ["km", distance / 1000];
  }

  answerClicksAndKeys() {
    const { map, details } = this;
    const answer = (place, sections) => {
      this.slider?.pause(); // its next step would close the pop-up
      details.open(place, sections);
    };
    map.on("click", ({ latlng, containerPoint }) => {
      const hits = this.featuresAt(containerPoint);
      if (hits.length) answer(latlng, details.sectionsAt(hits));
    });
    // Enter reads the dot that is nearest to the cross, or else whatever lies under it.
    map.getContainer().addEventListener("keydown", (press) => {
      if (press.key !== "Enter" || press.target !== map.getContainer()) return;
      let pixel = map.getSize().divideBy(2);
      const [dot] = details.merged(this.dots.flatMap((layer) => this.marks.featuresAt(layer, pixel, KEY_STEP)));
      if (dot) pixel = L.point(this.marks.placer(dot.layer).map((axis) => axis(dot.feature)));
      const sections = details.sectionsAt(this.featuresAt(pixel));
      answer(map.containerPointToLatLng(pixel), sections.length ? sections : [{ title: "Nothing here", entries: [] }]);
    });
    byId("list").onclick = () => {
      map.getContainer().scrollIntoView({ block: "nearest" });
      const sections = this.sectionsInView();
      answer(map.getCenter(), sections.length ? sections : [{ title: "Nothing in view", entries: [] }]);
    };
  }

  // Each is { layer, feature }, and a dot or a line has its `gap` from the pixel too.
  featuresAt(pixel) {
    const { x, y } = this.map.containerPointToLayerPoint(pixel);
    const point = new DOMPoint(x, y);
    const isUnder = (path) => path?.isConnected && (path.isPointInFill(point) || path.isPointInStroke(point));
    return this.data.layers.flatMap((layer) =>
      layer.polygons
        ? layer.polygons.flatMap((polygon, feature) => (isUnder(polygon.getElement()) ? { layer, feature } : []))
        : this.marks.featuresAt(layer, pixel, REACH),
    );
  }

  sectionsInView() {
    const view = this.map.getBounds();
    const inView = (layer) => {
      const isVisible = (feature) => this.isVisible(layer, feature);
      const features = layer.polygons
        ? [...layer.polygons.keys()].filter((at) => isVisible(at) && view.intersects(layer.polygons[at].getBounds()))
        : this.marks.pointsInView(layer, isVisible);
      return features.map((feature) => ({ layer, feature }));
    };
    const areas = this.areas.filter((layer) => !layer.isContext).flatMap(inView);
    return this.details.byLayer([...this.details.merged(this.dots.flatMap(inView)), ...areas], " in view");
  }
}

readData().then((data) => {
  window.explorer = new Explorer(data);
  document.body.dataset.ready = "yes";
});
