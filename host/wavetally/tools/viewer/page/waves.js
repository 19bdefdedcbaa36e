// The counted waves of one channel. Each fills the space between its outer extrema and its apex.

import { known, view } from "./state.js";

const LABELLED_PX = 26;

function bandOf(waves, index) {
  const band = known.layout.waves.bands[waves.band[index]];
  return { band, isRead: band?.stage === Number(view.layer) };
}

export function drawWaves(rows, row, waves, samples) {
  const { pen } = rows;
  const sampleAt = (seconds) => Math.round(seconds * samples.rateHz);
  pen.textAlign = "center";
  waves.onset_s.forEach((onsetS, index) => {
    const [first, last] = [onsetS, onsetS + waves.duration_s[index]].map(sampleAt);
    if (last < samples.first || first > samples.stop) return;
    const { band, isRead } = bandOf(waves, index);
    pen.fillStyle = band?.colour ?? rows.colour("muted");
    pen.globalAlpha = isRead ? (waves.is_peak[index] ? 0.7 : 0.4) : band ? 0.2 : 0.1;
    pen.fill(rows.path(row, { ...samples, first, stop: last + 1 }));
    pen.globalAlpha = 1;
    const isRoomy = (waves.duration_s[index] / rows.spanS) * rows.width > LABELLED_PX && rows.row > 60;
    if (!isRoomy || !band || !waves.is_peak[index]) return;
    const apexS = onsetS + waves.rise_s[index];
    const y = rows.middle(row) - (samples.microvolts(sampleAt(apexS)) / samples.rowUv) * rows.row;
    pen.fillText((1 / waves.duration_s[index]).toFixed(1), rows.x(samples.originS + apexS), y + (samples.rowUv > 0 ? -5 : 13));
  });
  pen.textAlign = "left";
}

// Every moment lies in a peak wave and in a valley wave. This is the one whose apex is nearer.
export function describeWave(waves, seconds) {
  const last = waves.onset_s.findLastIndex((onsetS) => onsetS <= seconds);
  const distance = (index) => Math.abs(waves.onset_s[index] + waves.rise_s[index] - seconds);
  const around = [last - 1, last].filter((index) => seconds < waves.onset_s[index] + waves.duration_s[index]);
  const [index] = around.sort((a, b) => distance(a) - distance(b));
  if (index === undefined) return "";
  const { frequency_classes, amplitude_classes, symmetry_classes } = known.layout.waves;
  const { band, isRead } = bandOf(waves, index);
  const share = isRead ? `Counts as ${band.name} time` : band?.stage ? `In ${band.name}, whose time is read at another stage` : band ? `In ${band.name}` : "Too small or too slow for any band's time";
  return [
    `${waves.is_peak[index] ? "Peak" : "Valley"} wave of ${(1 / waves.duration_s[index]).toFixed(1)} Hz and ${waves.amplitude_uv[index].toFixed(0)} µV`,
    `Class ${frequency_classes[waves.frequency_class[index]]} Hz, ${amplitude_classes[waves.amplitude_class[index]]} µV, ${symmetry_classes[waves.symmetry_class[index]]}`,
    share,
  ].join("\n");
}
