// The page of traces, with all that lies over them.

import { line } from "./canvas.js";
import { floats } from "./requests.js";
import { MARGIN, Rows } from "./rows.js";
import { epochCount, epochS, isDoubtful, known, rejection, rowUvOf, selected, view, visibleChannels } from "./state.js";
import { drawTrend, unpackTrend } from "./trend.js";
import { drawWaves } from "./waves.js";
import { describeEpoch } from "./words.js";

export const STAGE_STRIP = 20;
export const sheetTop = () => MARGIN + view.isNight * STAGE_STRIP;
export const rowOf = (channel) => known.stretch?.rows.find((row) => row.channel === channel);
export const kindColour = (name) => known.strips?.kinds.find((kind) => kind.name === name)?.colour ?? "gray";

export function unpackStretch(stretch) {
  for (const { trace, smoothed, waves, trend } of stretch.rows) {
    for (const its of [trace, smoothed].filter(Boolean)) its.microvolts = floats(its.microvolts);
    for (const name in waves) waves[name] = floats(waves[name]);
    unpackTrend(trend);
  }
  return stretch;
}

// The samples from `fromS` to `toS`, as `Rows.path` takes them. Unfiltered ones lose their offset.
export function samplesOf(channel, { microvolts, rate_hz, has_offset }, fromS = view.startS, toS = fromS + view.pageS) {
  const originS = known.stretch.start_s;
  const first = Math.max(0, Math.floor((fromS - originS) * rate_hz));
  const stop = Math.max(first, Math.min(microvolts.length, Math.ceil((toS - originS) * rate_hz) + 1));
  const values = microvolts.subarray(first, stop);
  const finite = has_offset ? values.filter(Number.isFinite) : [];
  const offset = finite.reduce((sum, value) => sum + value / finite.length, 0);
  return { values, microvolts: (sample) => microvolts[sample] - offset, first, stop, rateHz: rate_hz, originS, rowUv: rowUvOf(channel) };
}

function drawEpochs(rows) {
  const { pen, colour } = rows;
  const width = (epochS() / view.pageS) * rows.width;
  const stop = Math.min(epochCount(), (view.startS + view.pageS) / epochS());
  for (let epoch = Math.floor(view.startS / epochS()); epoch < stop; epoch++) {
    const [left, , shown] = rows.box(null, epoch * epochS(), epochS());
    const [stage, scoredBy] = known.edits.stages[epoch];
    const tint = scoredBy === "user" ? "accent" : isDoubtful(epoch) ? "warning" : "muted";
    const box = [left + (width > 4), 0, shown - (width > 4), STAGE_STRIP - 2];
    rows.fill(box, colour(tint), tint === "muted" ? 0.13 : 0.25);
    if (epoch === view.epoch) rows.fill([box[0], STAGE_STRIP - 3, Math.max(2, box[2]), 2], colour("accent"), 1);
    if (width > 40) line(pen, colour("muted"), Math.round(left) + 0.5, 0, Math.round(left) + 0.5, rows.bottom);
    if (width < 15) continue;
    pen.save();
    pen.beginPath();
    pen.rect(...box);
    pen.clip();
    pen.fillStyle = colour("ink");
    pen.font = pen.font.replace("11px", width > 30 ? "12px" : "10px");
    pen.fillText(width > 400 ? `Epoch ${epoch + 1}: ${describeEpoch(epoch)}` : stage, Math.max(0, left) + (width > 30 ? 6 : 2), 13);
    pen.restore();
  }
}

// Where a raw window has samples, they take the trend's place.
function drawTrendOf(rows, row, channel) {
  const { trace, trend } = rowOf(channel) ?? {};
  if (!trend) return;
  const { pen, colour } = rows;
  const [, top, , height] = rows.box(row, 0, 0);
  const gap = Math.min(4, height / 8);
  const samples = trace && samplesOf(channel, trace);
  pen.save();
  pen.beginPath();
  for (let x = 0; x < rows.width; x++) {
    const sample = samples && Math.floor((view.startS + (x / rows.width) * view.pageS - samples.originS) * samples.rateHz);
    if (!samples || Number.isNaN(samples.microvolts(sample))) pen.rect(x, top, 1, height);
  }
  pen.clip();
  pen.globalAlpha = view.pageS <= 60 || trend.parts.length === 1 ? 0.35 : 0.8;
  drawTrend(pen, trend, (seconds) => rows.x(seconds), top + gap, height - 2 * gap);
  Object.assign(pen, { globalAlpha: 1, fillStyle: colour("ink"), textAlign: "right" });
  if (trend.parts.length === 1) pen.fillText(trend.name, rows.width - 12, top + height / 2 + 4);
  pen.restore();
}

function drawTrace(rows, row, channel) {
  const { trace, smoothed, waves } = rowOf(channel) ?? {};
  if (!trace) return;
  const { pen, colour } = rows;
  const ink = colour(rejection(channel) ? "muted" : channel === view.chosen && view.channels.length > 1 ? "accent" : "ink");
  rows.within(row, rejection(channel) ? 0.5 : 2, () => {
    if (view.isNight && rows.row > 60 && known.layout.channels[channel].role === "eeg") {
      const half = ((known.layout.slow_wave_uv / 2) * rows.row) / rowUvOf(channel); // a slow wave spans the two lines
      pen.setLineDash([2, 4]);
      for (const y of [rows.middle(row) - half, rows.middle(row) + half]) line(pen, colour("muted"), 0, y, rows.width, y);
      pen.setLineDash([]);
    }
    if (waves) drawWaves(rows, row, waves, samplesOf(channel, smoothed));
    pen.globalAlpha = waves ? 0.3 : 1;
    rows.trace(row, samplesOf(channel, trace), ink);
    pen.globalAlpha = 1;
    if (waves) rows.trace(row, samplesOf(channel, smoothed), ink);
  });
}

function outline(rows, box, colour, width = 1) {
  Object.assign(rows.pen, { strokeStyle: colour, lineWidth: width });
  rows.pen.strokeRect(...box);
  rows.pen.lineWidth = 1;
}

export function drawSheet(canvas) {
  const channels = visibleChannels();
  const rows = new Rows(canvas, { startS: view.startS, spanS: view.pageS, count: channels.length, top: sheetTop() });
  const { colour } = rows;
  const isShown = ({ onset_s, duration_s }) => onset_s <= view.startS + view.pageS && onset_s + duration_s >= view.startS;
  const boxes = (its, { onset_s, duration_s }) =>
    (its?.map((channel) => channels.indexOf(channel)) ?? [null]).filter((row) => row !== -1).map((row) => rows.box(row, onset_s, duration_s));
  const eventBoxes = (event) => boxes(event.channel === null ? null : [event.channel], event);

  rows.grid();
  channels.forEach((channel, row) => drawTrendOf(rows, row, channel));
  if (view.isNight) drawEpochs(rows);
  for (const [channel, onset_s, duration_s, flag] of known.stretch?.flags ?? []) {
    const style = known.layout.flags[flag];
    const isDrawn = isShown({ onset_s, duration_s }) && (view.drawnKinds.includes("artifact") || !style.is_artifact);
    if (isDrawn) for (const box of boxes([channel], { onset_s, duration_s })) rows.fill(box, style.colour, rowOf(channel)?.trace ? 0.22 : 0.55);
  }
  const events = (known.stretch?.events ?? []).filter((event) => isShown(event) && view.drawnKinds.includes(event.kind));
  for (const event of events) {
    const bar = 3 * (1 + (view.drawnKinds.indexOf(event.kind) % 2)); // so that two kinds can lie under one trace
    for (const [left, top, width, height] of eventBoxes(event)) {
      rows.fill([left, top, width, height], kindColour(event.kind), 0.08);
      rows.fill([left, top + height - bar, Math.max(1, width - 1), 2.5], kindColour(event.kind), 1);
    }
  }
  channels.forEach((channel, row) => drawTrace(rows, row, channel));

  for (const mark of known.edits.marks.filter(isShown)) {
    const ink = colour(mark.is_bad ? "bad" : "marker");
    if (mark.is_bad && mark.duration_s >= known.layout.duration_s) continue; // its name is struck out
    if (!boxes(mark.channels, mark).length) continue;
    if (mark.is_bad) for (const box of boxes(mark.channels, mark)) outline(rows, box, ink);
    const [left, , width] = rows.box(null, mark.onset_s, mark.duration_s);
    rows.marker(Math.max(mark.onset_s, view.startS), mark.row[3], ink, !mark.is_bad && mark.onset_s >= view.startS);
    if (mark.duration_s) rows.fill([left, rows.top - 3, width, 3], ink, 0.8);
  }
  const { picked } = view;
  for (const box of !picked || !isShown(picked) ? [] : picked.mark ? boxes(picked.mark.channels, picked) : eventBoxes(picked)) {
    outline(rows, box, picked.mark ? colour(picked.mark.is_bad ? "bad" : "marker") : kindColour(picked.kind), 2);
  }
  if (selected()) {
    const [onset_s, toS] = selected();
    const times = { onset_s, duration_s: toS - onset_s };
    for (const box of [...boxes(null, times), ...boxes([view.chosen], times)]) rows.fill(box, colour("accent"), times.duration_s ? 0.13 : 0.8);
  }
  if (known.stretch?.rows.some((row) => row.trace) && view.rowUv) rows.scaleBar(view.rowUv * (view.isNegativeUp ? -1 : 1));
  return rows;
}
