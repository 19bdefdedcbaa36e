// The period histogram of one channel, coloured by band.

import { blankCanvas, line } from "./canvas.js";

const MARGIN = { left: 30, right: 8, top: 20, bottom: 20 };

// `counts[n]` is the number of waves with a period of n milliseconds.
export function drawHistogram(canvas, counts, bands) {
  const { pen, width, height, colour } = blankCanvas(canvas);
  const lastMs = counts.length;
  const x = (ms) => MARGIN.left + (ms / lastMs) * (width - MARGIN.left - MARGIN.right);
  const floor = height - MARGIN.bottom;
  const tallest = Math.max(4, ...counts);
  const decade = 10 ** Math.floor(Math.log10(tallest / 4));
  const step = decade * [1, 2, 5, 10].find((multiple) => multiple * decade * 4 >= tallest);
  const top = Math.ceil(tallest / step) * step;
  const y = (count) => floor - (count / top) * (floor - MARGIN.top);

  pen.fillStyle = colour("muted");
  pen.textAlign = "right";
  for (let count = 0; count <= top; count += step) {
    line(pen, colour("rule"), MARGIN.left, y(count), width - MARGIN.right, y(count));
    pen.fillText(count, MARGIN.left - 5, y(count) + 4);
  }
  pen.fillText("ms", MARGIN.left - 5, height - 4);
  pen.fillText("Hz", MARGIN.left - 5, 10);
  pen.textAlign = "center";
  const stepMs = lastMs > 400 ? 100 : 50;
  for (let ms = stepMs; ms < lastMs; ms += stepMs) pen.fillText(ms, x(ms), height - 4);
  for (const hertz of [30, 13, 10, 8, 6, 5, 4, 3, 2]) {
    if (1000 / hertz < lastMs) pen.fillText(hertz, x(1000 / hertz), 10);
  }

  counts.forEach((count, ms) => {
    const band = bands.find(({ low_hz, high_hz }) => low_hz <= 1000 / ms && 1000 / ms < high_hz);
    pen.fillStyle = band?.colour ?? colour("muted");
    pen.fillRect(x(ms), y(count), Math.max(1, x(ms + 1) - x(ms)), floor - y(count));
  });
}
