// The period that the map shows, and the controls that choose it.
"use strict";

const DAY = 86400000; // in milliseconds
const MOST_FRAMES = 1500; // beyond so many steps, Play takes several at once, if its period covers them
const PLAYING_TIME = 40000; // what Play aims at, in milliseconds
const FRAME_TIMES = [50, 250]; // the least and the most

// Dates are days since 1970.
function timeWords(time, dated, withClock) {
  if (!dated) return String(Number(time.toPrecision(15)));
  const [day, clock] = new Date(Math.round(time * DAY)).toISOString().split("T");
  return withClock ? `${day} ${clock.slice(0, 5)}` : day;
}

class TimeSlider {
  constructor(scale, onChange) {
    Object.assign(this, scale, { onChange, from: byId("from"), to: byId("to") });
    Object.assign(this.from, { min: 0, max: this.steps, value: 0 });
    Object.assign(this.to, { min: 0, max: this.steps, value: this.steps });
    // Against rounding: half a millisecond, for dates.
    this.slack = this.dated ? 0.5 / DAY : this.step / 1e6;
    byId("time").hidden = false;
    byId("time").oninput = ({ target }) => this.moved(target);
    for (const button of byId("time").querySelectorAll("[data-moves]")) {
      button.onclick = () => {
        const slider = byId(button.dataset.moves);
        slider.value = slider.valueAsNumber + Number(button.dataset.by);
        this.moved(slider);
      };
    }
    byId("play").onclick = () => (this.player ? this.pause() : this.play());
    this.read();
  }

  moved(slider) {
    this.pause();
    // One handle pushes the other along.
    if (this.from.valueAsNumber > this.to.valueAsNumber) this.from.value = this.to.value = slider.value;
    this.onChange();
  }

  // Both ends are included: for dates, the whole of the last day, hour or minute.
  read() {
    const [start, end] = [this.from, this.to].map((slider) => this.first + slider.valueAsNumber * this.step);
    this.start = start - this.slack;
    this.end = this.dated ? end + this.step - this.slack : end + this.slack;
    this.isWhole = this.to.value - this.from.value === this.steps;
    const last = this.dated ? end + this.step - 1 / DAY : end;
    const decimals = Math.min(100, Math.max(0, -Math.round(Math.log10(this.step))));
    this.words = [start, last].map((time) =>
      timeWords(this.dated ? time : Number(time.toFixed(decimals)), this.dated, this.step < 1),
    );
    [this.from, this.to].forEach((slider, side) => {
      slider.setAttribute("aria-valuetext", this.words[side]);
      byId(`${slider.id}-words`).textContent = this.words[side];
    });
  }

  overlaps(first, last) {
    return first < this.end && last >= this.start;
  }

  widenTo(first, last) {
    this.pause();
    const position = (time) => (time - this.first) / this.step;
    const slack = this.slack / this.step;
    const end = this.dated ? Math.floor(position(last) + slack) : Math.ceil(position(last) - slack);
    this.from.value = Math.min(this.from.valueAsNumber, Math.floor(position(first) + slack));
    this.to.value = Math.max(this.to.valueAsNumber, end);
  }

  // Slides the chosen period through the study, and leaves no time out. If that period is the whole
  // study, it takes a tenth of it.
  play() {
    const { from, to, steps } = this;
    const width = Math.max(this.isWhole ? Math.floor(steps / 10) : to.value - from.value, Number(this.continuous));
    const stride = Math.min(Math.ceil(steps / MOST_FRAMES), width + Number(!this.continuous));
    const wait = Math.min(FRAME_TIMES[1], Math.max(FRAME_TIMES[0], (PLAYING_TIME * stride) / steps));
    const show = (start) => {
      [from.value, to.value] = [start, start + width];
      this.onChange();
      if (start + width >= steps) this.pause();
      else this.player = setTimeout(show, wait, Math.min(start + stride, steps - width));
    };
    byId("play").textContent = "Pause";
    byId("tally").ariaLive = "off";
    show(to.valueAsNumber === steps ? 0 : from.valueAsNumber);
  }

  pause() {
    this.player = clearTimeout(this.player);
    byId("play").textContent = "Play";
    byId("tally").ariaLive = "polite";
  }
}
