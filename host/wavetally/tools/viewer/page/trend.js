// A channel's measures by epoch, as stacked bars.

import { floats } from "./requests.js";

export function unpackTrend(trend) {
  for (const part of trend?.parts ?? []) part.values = floats(part.values);
}

// Delta is at the bottom, as in a spectrogram.
export function drawTrend(pen, { edges_s, parts, tallest }, x, top, height) {
  const floors = edges_s.map(() => top + height);
  for (const { colour, values } of parts) {
    pen.beginPath();
    values.forEach((value, column) => {
      const [left, right] = [edges_s[column], edges_s[column + 1]].map((seconds) => Math.round(x(seconds)));
      const tall = (value / tallest) * height;
      if (value > 0) pen.rect(left, (floors[column] -= tall), right - left - (right - left > 9), tall);
    });
    pen.fillStyle = colour;
    pen.fill();
  }
}

export function describeTrend({ name, unit, edges_s, parts }, seconds) {
  const column = edges_s.findLastIndex((edge) => edge <= seconds);
  const known = parts.filter(({ values }) => values[column] >= 0);
  return known.length ? `${name}: ${known.map(({ band, values }) => `${band} ${values[column].toFixed(0)}${unit}`.trim()).join(", ")}` : "";
}
