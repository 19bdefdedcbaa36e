// The scrolling traces, with their artifact marks, gaps and markers.

import { Rows } from "./rows.js";

const KEPT_S = 40;

export class Traces {
  constructor(channelCount, rateHz) {
    this.rateHz = rateHz;
    this.rings = Array.from({ length: channelCount }, () => new Float32Array(KEPT_S * rateHz).fill(NaN));
    this.end = 0;
  }

  // A null is a sample that was lost.
  append({ first, microvolts }) {
    const end = first + microvolts[0].length;
    this.rings.forEach((ring, channel) => {
      for (let sample = Math.max(this.end, end - ring.length); sample < end; sample++) {
        ring[sample % ring.length] = microvolts[channel][sample - first] ?? NaN;
      }
    });
    this.end = end;
  }

  copy() {
    const copy = new Traces(0, this.rateHz);
    return Object.assign(copy, { rings: this.rings.map((ring) => ring.slice()), end: this.end });
  }

  // `rowUv` is negative where negative is up.
  draw(canvas, { endS, spanS, rowUv, chosen, marks, markers, flags }) {
    const startS = Math.max(0, endS - spanS);
    const rows = new Rows(canvas, { startS, spanS, count: this.rings.length });
    for (const { channel, onset_s, duration_s, flag } of marks) rows.fill(rows.box(channel, onset_s, duration_s), flags[flag].colour);
    rows.grid();
    const { rateHz } = this;
    const [first, stop] = [Math.floor(startS * rateHz), Math.min(this.end, Math.ceil(endS * rateHz))];
    this.rings.forEach((ring, channel) => {
      const samples = { microvolts: (sample) => ring[sample % ring.length], first, stop, rateHz, rowUv };
      rows.within(channel, 1.2, () => rows.trace(channel, samples, rows.colour(channel === chosen ? "accent" : "ink")));
    });
    rows.scaleBar(rowUv);
    for (const { onset_s, text } of markers) rows.marker(onset_s, text, rows.colour("bad"));
  }
}
