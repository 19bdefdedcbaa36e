// The whole recording in strips, with the present page marked on them.

import { blankCanvas, clockTime, line, tickSeconds } from "./canvas.js";
import { ownKinds } from "./moving.js";
import { floats } from "./requests.js";
import { kindColour } from "./sheet.js";
import { epochS, isDoubtful, known, label, view } from "./state.js";
import { drawTrend } from "./trend.js";
import { capital } from "./words.js";

const GAP = 2;
const STAGE_ORDER = ["W", "R", "N1", "N2", "N3"];
const POWER_SHADES = [[25, 20, 70], [55, 80, 140], [35, 145, 140], [110, 200, 90], [253, 231, 37]];

export const showsPower = () => view.picture === "power" && known.layout.has_samples;
export const showsDensity = () => view.steppedKind !== "artifact" && !(view.steppedKind in ownKinds());

export function powerImage({ columns, power_db, range_db: [lowest, highest], highest_hz }) {
  const values = floats(power_db);
  if (!values.length) return null;
  const image = new ImageData(columns, values.length / columns);
  values.forEach((decibels, at) => {
    if (Number.isNaN(decibels)) return;
    const place = Math.max(0, Math.min(0.999, (decibels - lowest) / (highest - lowest) || 0)) * (POWER_SHADES.length - 1);
    const [low, high] = POWER_SHADES.slice(Math.floor(place));
    image.data.set([...low.map((shade, index) => shade + (place % 1) * (high[index] - shade)), 255], 4 * at);
  });
  const canvas = new OffscreenCanvas(image.width, image.height);
  canvas.getContext("2d").putImageData(image, 0, 0);
  return { canvas, highestHz: highest_hz };
}

function drawStages({ pen, colour, x }, top, height) {
  const step = (height - 4) / STAGE_ORDER.length;
  const y = (stage) => top + (STAGE_ORDER.indexOf(stage) + 0.5) * step;
  const { stages } = known.edits;
  stages.forEach(([stage, scoredBy], epoch) => {
    const [left, width] = [x(epoch * epochS()), x(epochS())];
    const before = stages[epoch - 1]?.[0] ?? "?";
    pen.fillStyle = colour(scoredBy === "user" ? "accent" : "warning");
    if (scoredBy === "user" || isDoubtful(epoch)) pen.fillRect(left, top + height - 4, Math.max(1.5, width), 4);
    if (stage === "?") return;
    pen.fillStyle = colour("muted");
    if (before !== "?" && before !== stage) pen.fillRect(left, y(before), 0.6, y(stage) - y(before));
    pen.fillStyle = colour(stage === "R" ? "bad" : "ink");
    pen.fillRect(left, y(stage) - 1.25, width + 0.6, 2.5);
  });
  return STAGE_ORDER.map((stage) => [stage, y(stage)]);
}

function drawPicture(plot, top, height) {
  const { pen, width, x } = plot;
  if (!showsPower()) {
    if (known.strips?.trend) drawTrend(pen, known.strips.trend, x, top, height);
    return [];
  }
  if (!known.power) return [];
  pen.drawImage(known.power.canvas, 0, top, width, height);
  const ticks = [5, 15, 25].filter((hertz) => hertz < known.power.highestHz);
  return ticks.map((hertz) => [`${hertz} Hz`, top + height * (1 - hertz / known.power.highestHz)]);
}

function drawColumns({ pen, width }, shares, colour, floor, height) {
  pen.fillStyle = colour;
  shares.forEach((share, column) => {
    if (share > 0) pen.fillRect((column * width) / shares.length, floor(column), width / shares.length + 0.4, -height(share));
  });
}

function drawDensity(plot, top, height) {
  const counts = known.strips?.density ?? [];
  const most = Math.max(1, ...counts);
  drawColumns(plot, counts, kindColour(view.steppedKind), () => top + height, (count) => Math.max(2, (count / most) * height));
}

// Even one channel's one interval shows.
function drawQuality(plot, top, height) {
  const filled = [];
  for (const [flag, shares] of Object.entries(known.strips?.quality ?? {})) {
    const floor = (column) => top + height * (1 - (filled[column] ?? 0));
    drawColumns(plot, shares, known.layout.flags[flag].colour, floor, (share) => Math.max(2.5, share * height));
    shares.forEach((share, column) => (filled[column] = (filled[column] ?? 0) + share));
  }
}

function drawMarks({ pen, colour, x }, top, height) {
  let labelledTo = -Infinity;
  const marks = known.edits.marks.filter(({ duration_s }) => duration_s < known.layout.duration_s);
  marks.forEach(({ onset_s, duration_s, is_bad, row }, index) => {
    pen.fillStyle = colour(is_bad ? "bad" : "marker");
    pen.fillRect(x(onset_s), top, 1.5, height);
    pen.fillRect(x(onset_s), top + height - 2, x(duration_s), 2);
    const end = x(onset_s) + 4 + pen.measureText(row[3]).width;
    if (is_bad || x(onset_s) < labelledTo || end > x(marks[index + 1]?.onset_s ?? Infinity)) return;
    pen.fillText(row[3], x(onset_s) + 4, top + height - 3);
    labelledTo = end;
  });
}

function drawAxis({ pen, colour, width, x }, top) {
  const stepS = tickSeconds((known.layout.duration_s * 80) / width);
  pen.fillStyle = colour("muted");
  for (let second = 0; x(second) < width - 40; second += stepS) {
    line(pen, colour("muted"), x(second) + 0.5, top - GAP, x(second) + 0.5, top + 3);
    pen.fillText(clockTime(second), x(second) + 3, top + 9);
  }
}

// From the top down.
export function strips() {
  const measure = showsPower() ? "Spectrogram" : (known.strips?.trend?.name ?? "Trend");
  return [
    view.isNight && { name: "Stages", height: 46, draw: drawStages },
    { name: `${measure}\n${label(view.chosen)}`, height: 44, draw: drawPicture, isSwitch: known.layout.has_samples },
    showsDensity() && { name: capital(view.steppedKind), height: 12, draw: drawDensity },
    { name: "Not counted", height: 10, draw: drawQuality },
    known.edits.marks.length && { name: "Marks", height: 12, draw: drawMarks },
    { name: "", height: 10, draw: drawAxis },
  ].filter(Boolean).map((strip) => ({ ...strip, room: strip.height + GAP }));
}

// The strips change seldom, so they are kept as a picture, and only the page's frame is drawn each time.
const kept = { canvas: new OffscreenCanvas(1, 1), of: [] };

export function drawStrips(canvas) {
  const plot = blankCanvas(canvas);
  const { pen, width, height, colour } = plot;
  if (!width) return;
  plot.x = (seconds) => (seconds / known.layout.duration_s) * width;
  const of = [known.edits, known.strips, known.power, view.isNight, view.picture, view.steppedKind, width, height, devicePixelRatio, colour("ink")];
  if (of.every((value, index) => value === kept.of[index])) {
    pen.drawImage(kept.canvas, 0, 0, width, height);
  } else {
    pen.font = pen.font.replace("11px", "10px");
    let top = 0;
    kept.ticks = [];
    for (const { draw, height, room } of strips()) {
      pen.fillStyle = colour("page");
      if (draw !== drawAxis) pen.fillRect(0, top, width, height);
      kept.ticks.push(...(draw(plot, top, height) ?? []));
      top += room;
    }
    Object.assign(kept.canvas, { width: canvas.width, height: canvas.height }).getContext("2d").drawImage(canvas, 0, 0);
    kept.of = of;
  }
  const box = [plot.x(view.startS), 0.75, Math.max(2, plot.x(view.pageS)), height - 14];
  for (const [name, lineWidth] of [["card", 3.5], ["accent", 1.5]]) Object.assign(pen, { strokeStyle: colour(name), lineWidth }).strokeRect(...box);
  return kept.ticks;
}
