// The choices of montage, channels, scale and what is drawn.

import { askEdits } from "./editing.js";
import { ownKinds } from "./moving.js";
import { ask, say, trouble } from "./requests.js";
import { PAGES_S, SCALES_UV, clamp, known, label, update, view } from "./state.js";

// The next of `choices`, or the last one there is in that direction.
export const neighbour = (choices, present, step) => choices[clamp(choices.indexOf(present) + step, 0, choices.length - 1)];
export const following = (choices, present, step) => choices.at((choices.indexOf(present) + step) % choices.length);

export const pages = () => PAGES_S.filter((seconds, index) => seconds <= 30 || PAGES_S[index - 1] < known.layout.duration_s);

export function layers() {
  const { level, high_pass_hz, low_pass_hz, longest_waves_s, has_samples, waves } = known.layout;
  const band = low_pass_hz === "off" ? `above ${high_pass_hz} Hz` : `${high_pass_hz}–${low_pass_hz} Hz`;
  const stages = waves.cutoffs_hz.map((hertz, index) => {
    const { name } = waves.bands.find(({ stage }) => stage === index + 1);
    return [String(index + 1), `Waves at stage ${index + 1}, ${hertz} Hz: ${name}`];
  });
  const trace = { raw: `Signal, ${band}`, waves: "Signal rebuilt from extrema" }[level] ?? `Trends${has_samples ? " and raw windows" : ""}`;
  return [["filtered", trace], ...(longest_waves_s ? stages : []), ...(has_samples ? [["unfiltered", "Signal, unfiltered"]] : [])];
}

// The kinds of event that the list offers. A pattern joins them once it has been searched for.
export function listedKinds() {
  const own = Object.entries(ownKinds()).map(([name, { length }]) => ({ name, count: length }));
  const isInUse = (name) => name === view.steppedKind || view.drawnKinds.includes(name);
  return [...known.strips.kinds, ...own].filter(({ name, colour, count }) => isInUse(name) || (colour ? count !== null : count));
}

export function stepThrough(kind) {
  const isServers = known.strips.kinds.some(({ name }) => name === kind);
  update({ steppedKind: kind, drawnKinds: [...new Set([...view.drawnKinds, ...(isServers ? [kind] : [])])] });
}

// Returns whether it could be done.
export async function chooseMontage(montage) {
  if (known.layout) say("Counting under that montage…");
  try {
    const layout = await ask("layout", { montage });
    Object.assign(known, { layout, edits: await askEdits(montage), stretch: null, power: null, strips: null });
    Object.assign(view, { montage, channels: layout.channels.map((_, channel) => channel), chosen: 0, picked: null });
    trouble("montage", "");
    return true;
  } catch (error) {
    trouble("montage", error.message);
    return false;
  } finally {
    say("");
  }
}

export function changeGain(factor) {
  const name = label(view.chosen);
  update({ gains: { ...view.gains, [name]: clamp((view.gains[name] ?? 1) * factor, 1 / 64, 64) } });
}

const median = (numbers) => numbers.sort((a, b) => a - b)[Math.floor((numbers.length - 1) / 2)];

// The height of a usual two seconds, with some room. A pop or a blink must not shrink the rest.
function spanUv({ microvolts, rate_hz }) {
  const [finite, count] = [microvolts.filter(Number.isFinite), Math.ceil(2 * rate_hz)];
  const pieces = Array.from({ length: finite.length / count }, (_, index) => finite.subarray(index * count, (index + 1) * count));
  return 1.15 * median(pieces.map((piece) => Math.max(...piece) - Math.min(...piece)));
}

// EEG channels share one scale, so that they can be compared. Each of the others gets a gain.
// A night starts from the size of a slow wave, since its first page is mostly wake and movement.
export function fitScale(isNight = false) {
  const { channels, slow_wave_uv } = known.layout;
  const spans = (known.stretch?.rows ?? []).filter((row) => row.trace?.microvolts.some(Number.isFinite)).map((row) => ({ ...channels[row.channel], uv: spanUv(row.trace) }));
  const live = spans.filter(({ uv }) => uv > 0);
  const eeg = live.filter(({ role }) => role === "eeg");
  if (!spans.length) return;
  const room = spans.length > 8 ? 1 : spans.length > 2 ? 1.4 : 2;
  const leastUv = room * (isNight ? 2 * slow_wave_uv : (median((eeg.length ? eeg : live).map(({ uv }) => uv)) ?? 100));
  const rowUv = SCALES_UV.find((microvolts) => microvolts >= leastUv) ?? SCALES_UV.at(-1);
  const gain = (uv) => clamp(2 ** Math.floor(Math.log2(rowUv / uv / 1.5)), 1 / 64, 2);
  update({ rowUv, gains: Object.fromEntries(live.filter(({ role }) => role !== "eeg").map((row) => [row.label, gain(row.uv)])) });
}
