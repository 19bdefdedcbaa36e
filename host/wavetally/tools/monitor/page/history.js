// One channel's band shares over the last minutes, stacked. Rejected time stays blank.

import { blankCanvas, clockTime, line } from "./canvas.js";

const AXIS = 16;
const TICK_S = 30;

const sum = (numbers) => numbers.reduce((total, number) => total + number, 0);

// `history[n]` holds the waves of each band from `timesS[n]` to `timesS[n + 1]`.
export function drawHistory(canvas, { timesS, history, spanS, bands, markers }) {
  const { pen, width, height, colour } = blankCanvas(canvas);
  const startS = Math.max(0, timesS.at(-1) - spanS);
  const x = (seconds) => Math.round(((seconds - startS) / spanS) * width);
  const floor = height - AXIS;

  pen.fillStyle = colour("page");
  pen.fillRect(0, 0, width, floor);
  history.forEach((waves, step) => {
    if (!sum(waves)) return;
    // One step has some 20 waves, too few for a steady share, so its neighbours are counted in.
    const near = history.slice(Math.max(0, step - 1), step + 2);
    const pooled = bands.map((_, band) => sum(near.map((its) => its[band])));
    let top = floor;
    pooled.forEach((count, band) => {
      const tall = (count / sum(pooled)) * floor;
      top -= tall;
      pen.fillStyle = bands[band].colour;
      pen.fillRect(x(timesS[step]), top, x(timesS[step + 1]) - x(timesS[step]), tall);
    });
  });

  pen.fillStyle = colour("muted");
  for (let second = Math.ceil(startS / TICK_S) * TICK_S; x(second) < width - 25; second += TICK_S) {
    line(pen, colour("muted"), x(second) + 0.5, floor, x(second) + 0.5, floor + 4);
    pen.fillText(clockTime(second), x(second) + 3, height - 2);
  }
  for (const { onset_s } of markers) line(pen, colour("ink"), x(onset_s) + 0.5, 0, x(onset_s) + 0.5, floor);
}
