// One picture of channels in rows over a time axis. The monitor and the viewer both draw with it.

import { blankCanvas, clockTime, line, tickSeconds } from "./canvas.js";

export const MARGIN = 20;

export class Rows {
  constructor(canvas, { startS, spanS, count, top = MARGIN }) {
    Object.assign(this, blankCanvas(canvas), { startS, spanS, top });
    this.bottom = this.height - MARGIN;
    this.row = (this.bottom - top) / count;
    this.pen.lineJoin = "bevel";
    this.labelledTo = -Infinity;
  }

  x(seconds) {
    return ((seconds - this.startS) / this.spanS) * this.width;
  }

  middle(row) {
    return this.top + (row + 0.5) * this.row;
  }

  // The left, top, width and height of a stretch of one row, or with `row` null of them all.
  box(row, onsetS, durationS) {
    const left = Math.max(-9, this.x(onsetS));
    const width = Math.max(1, Math.min(this.width + 9, this.x(onsetS + durationS)) - left);
    return row === null ? [left, this.top, width, this.bottom - this.top] : [left, this.top + row * this.row + 1, width, this.row - 2];
  }

  fill(box, colour, opacity = 0.22) {
    Object.assign(this.pen, { fillStyle: colour, globalAlpha: opacity });
    this.pen.fillRect(...box);
    this.pen.globalAlpha = 1;
  }

  grid() {
    const { pen, colour, startS, spanS } = this;
    const [lineS, labelS] = [25, 70].map((pixels) => tickSeconds((spanS * pixels) / this.width));
    const stepS = labelS % lineS ? labelS : lineS;
    pen.fillStyle = colour("muted");
    for (let second = Math.ceil(startS / stepS) * stepS; second <= startS + spanS; second += stepS) {
      const [x, isLabelled] = [Math.round(this.x(second)) + 0.5, second % labelS === 0];
      line(pen, colour("rule"), x, this.top, x, this.bottom + 4 * isLabelled);
      if (isLabelled) pen.fillText(clockTime(second), x + 3, this.height - 5);
    }
  }

  // `microvolts(n)` is the sample at `originS + n / rateHz`, or NaN. `rowUv` is negative where negative is up.
  path(row, { microvolts, first, stop, rateHz, originS = 0, rowUv }) {
    const path = new Path2D();
    let joined = false;
    for (let sample = first; sample < stop; sample++) {
      const y = this.middle(row) - (microvolts(sample) / rowUv) * this.row;
      if (!Number.isNaN(y)) path[joined ? "lineTo" : "moveTo"](this.x(originS + sample / rateHz), y);
      joined = !Number.isNaN(y);
    }
    return path;
  }

  // Clipped to `reach` rows either way, so that one loose electrode cannot hide every other channel.
  within(row, reach, draw) {
    const top = Math.max(this.top - MARGIN, this.middle(row) - reach * this.row);
    this.pen.save();
    this.pen.beginPath();
    this.pen.rect(0, top, this.width, Math.min(this.bottom, this.middle(row) + reach * this.row) - top);
    this.pen.clip();
    draw();
    this.pen.restore();
  }

  trace(row, samples, colour) {
    this.pen.strokeStyle = colour;
    this.pen.stroke(this.path(row, samples));
  }

  scaleBar(rowUv) {
    const { pen, colour, bottom } = this;
    const share = this.row > 200 ? 0.25 : this.row > 40 ? 0.5 : 1;
    const text = `${rowUv < 0 ? "−" : "+"}${Math.abs(rowUv * share)} µV`;
    const right = this.width - 4;
    const left = right - pen.measureText(text).width - 6;
    this.fill([left - 4, bottom, right - left + 8, MARGIN], colour("card"), 1);
    this.fill([right, this.height - 4 - share * this.row, 2, share * this.row], colour("ink"), 1);
    pen.fillText(text, left, this.height - 5);
  }

  // Markers come in the order of time. A later name covers the end of an earlier one, but never its start.
  marker(onsetS, text, colour, hasLine = true) {
    const { pen } = this;
    const x = this.x(onsetS);
    if (hasLine) line(pen, colour, x, this.top - MARGIN + 4, x, this.bottom);
    if (x < this.labelledTo) return;
    this.labelledTo = x + Math.min(40, pen.measureText(text).width + 8);
    this.fill([x + 1, this.top - MARGIN, pen.measureText(text).width + 8, MARGIN - 2], this.colour("card"), 1);
    pen.fillStyle = colour;
    pen.fillText(text, x + 5, this.top - 7);
  }
}
