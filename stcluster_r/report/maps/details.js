// The pop-up that answers a click. A label is only ever set as an element's text.
"use strict";

const LISTED_AT_ONCE = 500; // a button then lists as many again
const FEW = 30; // the same at first, for what only happens to lie near the click
const NOUNS = { col: "cluster", gis: "member", grid: "square", top: "top zone", boundaries: "area", window: "window edge" };

function counted(count, noun) {
  return `${count.toLocaleString("en")} ${noun}${count === 1 ? "" : "s"}`;
}

function nounOf(layer) {
  return NOUNS[layer.name] ?? layer.name.replace(/s$/, "");
}

function columnOf(layer, name) {
  return layer.columns.find(([own]) => own === name)?.[1];
}

function lagWords(lag, unit) {
  if (unit !== "days") return unit ? counted(lag, "month") : String(Number(lag.toPrecision(12)));
  const seconds = Math.round(lag * 86400);
  const days = Math.floor(seconds / 86400);
  const clock = { h: Math.floor(seconds / 3600) % 24, min: Math.floor(seconds / 60) % 60, s: seconds % 60 };
  const rest = Object.entries(clock).flatMap(([name, amount]) => (amount ? `${amount} ${name}` : []));
  return [...(days || !rest.length ? [counted(days, "day")] : []), ...rest].join(" ");
}

// A section is { title, entries, few }. An entry is { layer, feature }, with any `members`
// of clusters that stand for the same event.
class Details {
  constructor(explorer) {
    this.explorer = explorer;
    this.data = explorer.data;
    explorer.map.on("popupclose", ({ popup }) => {
      if (popup.getElement().contains(document.activeElement)) this.opener.focus({ preventScroll: true });
      popup.getElement().inert = true; // while it fades
    });
  }

  // The dots come first, since they are the hardest to hit, and the user's boundaries last.
  sectionsAt(hits) {
    const dots = this.merged(hits.filter((hit) => hit.layer.geometry === "point"));
    const placeOf = ({ layer, feature }) => `${layer.x[feature]} ${layer.y[feature]}`;
    const nearest = dots.length && placeOf(dots[0]);
    const sections = [
      ...this.byLayer(dots.filter((dot) => placeOf(dot) === nearest), " at this location"),
      ...this.byLayer(dots.filter((dot) => placeOf(dot) !== nearest), " nearby", true),
    ];
    const others = hits.filter((hit) => hit.layer.geometry !== "point");
    return [...sections, ...this.byLayer(others, "", true)];
  }

  byLayer(entries, where, few = false) {
    return [...new Set(entries.map((entry) => entry.layer))].map((layer) => {
      const own = entries.filter((entry) => entry.layer === layer);
      return { title: counted(own.length, nounOf(layer)) + where, entries: own, few };
    });
  }

  // One entry for an event, however many layers draw it. The nearest come first, then the earliest.
  merged(dots) {
    const entries = new Map();
    for (const dot of dots) {
      const { events, eventRows } = dot.layer;
      const own = events ? { layer: events, feature: eventRows[dot.feature] } : dot;
      const key = `${own.layer.name} ${own.feature}`;
      if (!entries.has(key)) entries.set(key, { ...own, gap: dot.gap ?? 0, members: [] });
      if (events) entries.get(key).members.push(dot);
    }
    const timeOf = ({ layer, feature }) => layer.first?.[feature] ?? 0;
    return [...entries.values()].sort((one, other) => one.gap - other.gap || timeOf(one) - timeOf(other));
  }

  // The pop-up takes at most this `share` of the map's height.
  open(place, sections, share = 0.9) {
    const { map } = this.explorer;
    map.closePopup();
    this.opener = document.activeElement === document.body ? map.getContainer() : document.activeElement;
    const size = map.getSize();
    this.box = Object.assign(element("div"), { className: "details", tabIndex: 0 });
    this.box.setAttribute("role", "dialog");
    this.box.setAttribute("aria-label", "Details");
    this.box.style.maxHeight = `${Math.max(100, Math.min(380, share * size.y - 55))}px`;
    this.box.onkeydown = (press) => press.key === "Escape" && map.closePopup();
    const parts = sections.map((section) => this.addSection(section));
    if (parts.length > 1) this.addContents(sections, parts);
    const width = Math.min(290, size.x - 105);
    const autoPanPaddingTopLeft = [50, 5]; // clear of the zoom buttons
    L.popup(place, { minWidth: width, maxWidth: width, autoPanPaddingTopLeft }).setContent(this.box).openOn(map);
    this.box.focus({ preventScroll: true });
  }

  addSection({ title, entries, few }) {
    const part = element("section", this.box);
    element("h3", part, title);
    const list = (start, count) => {
      const blocks = entries.slice(start, start + count).map((entry) => this.addEntry(part, entry));
      const left = entries.length - start - count;
      if (left > 0) {
        const words = left > LISTED_AT_ONCE ? `${LISTED_AT_ONCE} more of` : "the";
        const more = element("button", part, `Show ${words} ${left.toLocaleString("en")} that remain`);
        more.onclick = (click) => {
          click.stopPropagation(); // once the button is gone, Leaflet would take it for the map's
          Object.assign(list(start + count, LISTED_AT_ONCE), { tabIndex: -1 }).focus();
          more.remove();
        };
      }
      return blocks[0];
    };
    list(0, few ? FEW : LISTED_AT_ONCE);
    return part;
  }

  addContents(sections, parts) {
    const bar = element("nav", this.box);
    sections.forEach(({ title }, at) => {
      element("button", bar, title.replace("at this location", "here")).onclick = () => {
        Object.assign(parts[at], { tabIndex: -1 }).focus({ preventScroll: true });
        this.box.scrollTop = parts[at].offsetTop;
      };
    });
  }

  addEntry(part, entry) {
    const { layer, feature } = entry;
    const block = Object.assign(element("div", part), { className: "entry" });
    const table = element("table", block);
    for (const [name, words] of this.rowsOf(entry)) {
      if (words === null || words === "") continue;
      const row = element("tr", table);
      element("th", row, name.replaceAll("_", " "));
      element("td", row, words);
    }
    const chain = layer.chain?.[feature];
    if (this.explorer.chains?.has(chain) && chain !== this.explorer.marks.chain) {
      element("button", block, `Pick out chain ${chain}`).onclick = () => this.explorer.pickChain(chain);
    }
    return block;
  }

  rowsOf({ layer, feature, members = [] }) {
    const rows = layer.columns.map(([name, values]) => {
      const value = values.column
        ? columnOf(layer.events, values.column)[layer.eventRows[values.end][feature]]
        : values[feature];
      if (value === null || layer.isContext) return [name, value];
      if (name === "cases" && this.data.time) return ["cases in the whole study", value];
      const words = name === "lag" ? lagWords(value, this.data.lagUnit) : value;
      return [name, layer.units[name] ? `${words} ${layer.units[name]}` : words];
    });
    if (layer.name === "places") rows.push(...this.casesInPeriod(feature));
    if (layer.geometry === "polygon" && layer.styles.length > 1 && layer.name !== "grid") {
      rows.push(["shown among", layer.styles[layer.style[feature]].label]);
    }
    const clusters = members.map((member) => columnOf(member.layer, "cluster")[member.feature]);
    return [...rows, ["in cluster", clusters.sort((one, other) => one - other).join(", ")]];
  }

  // Counts are known only by the scan's periods, so the row says which dates it covers.
  casesInPeriod(place) {
    const { slider } = this.explorer;
    if (!this.data.tallies || !slider || slider.isWhole) return [];
    const { first, last, siteOfPlace, ends, period, cases } = this.data.tallies;
    const isChosen = (at) => slider.overlaps(first[at], last[at]);
    const chosen = [...first.keys()].filter(isChosen);
    if (!chosen.length) return [["cases in this period", 0]];
    const site = siteOfPlace[place];
    let sum = 0;
    for (let at = ends[site - 1] ?? 0; at < ends[site]; at++) if (isChosen(period[at])) sum += cases[at];
    const [start, end] = [first[chosen[0]], last[chosen.at(-1)]].map((time) => timeWords(time, slider.dated));
    return [[`cases ${periodWords(start, end)}`, sum]];
  }
}

function periodWords(start, end) {
  if (start !== end) return `from ${start} to ${end}`;
  return /^\d{4}-\d\d-\d\d$/.test(start) ? `on ${start}` : `at ${start}`;
}
