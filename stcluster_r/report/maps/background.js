// A background map from a server, which says why if it can't be loaded.
"use strict";

const PATIENCE = 10000; // milliseconds, for the first tile
const TIMING_DELAY = 200; // milliseconds, by which a request's record may trail its end
const REFUSALS = [401, 403, 418, 429, 451]; // HTTP statuses

const Background = L.TileLayer.extend({
  onAdd(map) {
    L.TileLayer.prototype.onAdd.call(this, map);
    this.server = new URL(this._url).host;
    this.loaded = this.failed = 0;
    this.timer = setTimeout(() => this.say(`${this.server} has not answered. Check your network.`), PATIENCE);
    this.on("loading", () => (this.loaded = this.failed = 0));
    this.on("tileload", () => this.loaded++);
    this.on("tileerror", () => this.failed++);
    this.once("tileload tileerror", async ({ tile }) => {
      clearTimeout(this.timer);
      this.status ??= statusOf(tile.src);
      // A server may refuse with a picture that says so, which loads like any other.
      if (REFUSALS.includes(await this.status)) this.remove();
      this.report();
    });
    this.on("load", this.report);
  },

  // The old tiles stay until the new ones come, since printing does not wait for those.
  getEvents() {
    const { viewprereset, ...events } = L.TileLayer.prototype.getEvents.call(this);
    return events;
  },

  async report() {
    const status = await this.status;
    if (this._map && !this.failed) byId("trouble").hidden = true;
    else if (this._map && this.loaded) this.say(`${this.server} did not send every part of this view.`, "Part of the");
    else this.say(this.reason(status));
  },

  reason(status) {
    const { server } = this;
    if (!status && !navigator.onLine) return "this computer is offline.";
    if (!status && this._url.startsWith("http:") && document.baseURI.startsWith("https:")) {
      return `a page that came by https may not load pictures from ${server} by http. Give an https address.`;
    }
    const isRefused = REFUSALS.includes(status);
    if (status >= 400 && !isRefused) return `${server} answered with error ${status}. Check the address given as tiles.`;
    const what = isRefused
      ? `${server} refused it (error ${status}).`
      : `${server} could not be reached, or refused it. Check your network, and the address given as tiles.`;
    if (status === 429) return `${what} It has had too many requests: try again later.`;
    if (/^https?:/.test(window.origin)) return what;
    return (
      `${what} A page opened from a disk or in a notebook can't name its web site, and servers such as ` +
      "OpenStreetMap's refuse it for that. Open the map from a web server, or give your own streets as boundaries."
    );
  },

  say(reason, subject = "The") {
    byId("trouble").firstElementChild.textContent = `${subject} background map could not be loaded: ${reason}`;
    byId("trouble").hidden = false;
  },
});

// The HTTP status of a picture, or 0 if the server or the browser does not tell.
function statusOf(address) {
  return new Promise((resolve) => {
    const watcher = new PerformanceObserver((seen) => {
      const status = seen.getEntriesByName(address).find((each) => each.responseStatus)?.responseStatus;
      if (status) answer(status);
    });
    const answer = (status) => {
      watcher.disconnect();
      resolve(status);
    };
    watcher.observe({ type: "resource" });
    const probe = Object.assign(new Image(), { crossOrigin: "anonymous" });
    probe.onload = probe.onerror = () => setTimeout(answer, TIMING_DELAY, 0);
    probe.src = address;
    setTimeout(answer, PATIENCE, 0);
  });
}
