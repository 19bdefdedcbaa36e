// How the page spells times and describes what it shows.

import { clockTime } from "./canvas.js";
import { known, label } from "./state.js";

export const capital = (text) => text.charAt(0).toUpperCase() + text.slice(1);
export const grouped = (number) => number.toLocaleString("en");

export function exactTime(seconds) {
  const hundredths = Math.round(seconds * 100);
  return `${clockTime(hundredths / 100)}.${String(hundredths % 100).padStart(2, "0")}`;
}

export function length(seconds) {
  const [size, unit] = seconds < 60 ? [1, "s"] : seconds < 3600 ? [60, "min"] : [3600, "h"];
  return `${Number((seconds / size).toPrecision(3))} ${unit}`;
}

// The server's time has no zone. It is read as UTC, so that this computer's summer time cannot shift it.
export function clockAt(seconds) {
  const clock = known.stretch?.clock;
  return clock ? new Date(Date.parse(`${clock.time}Z`) + Math.round(1000 * (seconds - clock.at_s))) : null;
}

export function describeEvent({ kind, channel, onset_s, duration_s, amplitude_uv, frequency_hz, count, number, of }) {
  if (count) return `${capital(kind)}: ${count} on ${label(channel)} in the epoch from ${clockTime(onset_s)}`;
  const sizes = [length(duration_s), amplitude_uv && `${amplitude_uv.toFixed(0)} µV`, frequency_hz && `${frequency_hz.toFixed(1)} Hz`];
  const which = `${number ? ` ${grouped(number)} of ${grouped(of)}` : ""}${channel === null ? "" : ` on ${label(channel)}`}`;
  return `${capital(kind)}${which} at ${exactTime(onset_s)}: ${sizes.filter(Boolean).join(", ")}`;
}

export function describeMark({ row: [, , channel, text], onset_s, duration_s }) {
  const when = duration_s >= known.layout.duration_s ? "throughout" : `at ${exactTime(onset_s)}${duration_s ? ` for ${length(duration_s)}` : ""}`;
  return `${text}${channel && ` on ${channel}`} ${when}`;
}

export function describeEpoch(epoch) {
  const [stage, scoredBy] = known.edits.stages[epoch];
  const automatic = known.layout.automatic[epoch];
  const sure = automatic.confidence ? `, ${Math.round(100 * automatic.confidence)}% sure` : "";
  const source = { user: "yours", file: "from the file" }[scoredBy] ?? "saved earlier";
  const isAutomatic = scoredBy === "wavetally" && stage === automatic.stage;
  return isAutomatic ? `${stage}${sure}. ${capital(automatic.reason)}` : `${stage}, ${source}. wavetally gives ${automatic.stage}${sure}.`;
}
