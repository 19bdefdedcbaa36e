// The scrolling traces, with their artifact marks, gaps and markers.

import { blankCanvas, clockTime, line } from "./canvas.js";

const KEPT_S = 40;
const MARGIN = 20;

function drawScaleBar(pen, colour, right, bottom, length, microvolts) {
  const text = `${microvolts < 0 ? "−" : "+"}${Math.abs(microvolts)} µV`;
  const left = right - pen.measureText(text).width - 6;
  pen.fillStyle = colour("card");
  pen.fillRect(left - 4, bottom, right - left + 8, MARGIN);
  pen.fillStyle = colour("ink");
  pen.fillRect(right, bottom + MARGIN - 4 - length, 2, length);
  pen.fillText(text, left, bottom + MARGIN - 5);
}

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
    const { pen, width, height, colour } = blankCanvas(canvas);
    const startS = Math.max(0, endS - spanS);
    const x = (seconds) => ((seconds - startS) / spanS) * width;
    const row = (height - 2 * MARGIN) / this.rings.length;

    pen.globalAlpha = 0.22;
    for (const { channel, onset_s, duration_s, flag } of marks) {
      pen.fillStyle = flags[flag].colour;
      pen.fillRect(x(onset_s), MARGIN + channel * row + 1, (duration_s / spanS) * width, row - 2);
    }
    pen.globalAlpha = 1;

    const stepS = spanS > 10 ? 5 : 1;
    pen.fillStyle = colour("muted");
    for (let second = Math.ceil(startS / stepS) * stepS; second <= startS + spanS; second += stepS) {
      line(pen, colour("rule"), x(second), MARGIN, x(second), height - MARGIN + 4);
      pen.fillText(clockTime(second), x(second) + 3, height - 5);
    }

    const first = Math.floor(startS * this.rateHz);
    const stop = Math.min(this.end, Math.ceil(endS * this.rateHz));
    pen.lineJoin = "bevel";
    this.rings.forEach((ring, channel) => {
      const middle = MARGIN + (channel + 0.5) * row;
      // Clipped, so that one loose electrode cannot hide every other channel.
      pen.save();
      pen.beginPath();
      pen.rect(0, middle - 1.2 * row, width, 2.4 * row);
      pen.clip();
      pen.beginPath();
      let joined = false;
      for (let sample = first; sample < stop; sample++) {
        const y = middle - (ring[sample % ring.length] / rowUv) * row;
        if (!Number.isNaN(y)) pen[joined ? "lineTo" : "moveTo"](x(sample / this.rateHz), y);
        joined = !Number.isNaN(y);
      }
      pen.strokeStyle = colour(channel === chosen ? "accent" : "ink");
      pen.stroke();
      pen.restore();
    });

    drawScaleBar(pen, colour, width - 4, height - MARGIN, row / 2, rowUv / 2);

    for (const { onset_s, text } of markers) {
      line(pen, colour("bad"), x(onset_s), 4, x(onset_s), height - MARGIN);
      pen.fillStyle = colour("card");
      pen.fillRect(x(onset_s) + 1, 0, pen.measureText(text).width + 8, MARGIN - 2);
      pen.fillStyle = colour("bad");
      pen.fillText(text, x(onset_s) + 5, 13);
    }
  }
}
