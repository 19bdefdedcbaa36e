// The edits. The page shows one only when the server has it in its file.

import { goToEpoch, reveal } from "./moving.js";
import { prompt } from "./prompt.js";
import { ask, say, send, trouble } from "./requests.js";
import { epochCount, epochS, isOnPage, known, label, rejection, selected, update, view } from "./state.js";

let lastMarker = "marker";
let loads = 0;

export async function askEdits(montage = view.montage) {
  const edits = await ask("edits", { montage });
  for (const mark of edits.marks) Object.assign(mark, { onset_s: mark.row[0], duration_s: mark.row[1] ?? Infinity });
  return edits;
}

export async function loadEdits() {
  const load = ++loads;
  try {
    const edits = await askEdits();
    if (load === loads) known.edits = edits;
    trouble("edits", "");
  } catch (error) {
    trouble("edits", error.message);
  }
  update();
}

async function make(edit) {
  const { text, refusal = "", onset_s } = await send(edit);
  trouble("edit", refusal);
  say(text ?? "Not saved.");
  await loadEdits();
  return onset_s ?? null;
}

function changeMarks(remove, add, isBad) {
  update({ picked: null, selection: null });
  make({ action: "marks", remove, add, is_bad: isBad });
}

// What was dragged over, or the event that was picked, or else the present epoch.
function stretch() {
  const [fromS, toS] = selected() ?? [];
  if (toS > fromS) return [fromS, toS - fromS];
  if (view.picked && !view.picked.mark && isOnPage(view.picked.onset_s)) return [view.picked.onset_s, view.picked.duration_s];
  return view.isNight ? [view.epoch * epochS(), epochS()] : null;
}

export function markStretch(isOnOneChannel) {
  const times = stretch();
  if (times) changeMarks([], [[...times, isOnOneChannel ? label(view.chosen) : "", "BAD"]], true);
  else say("Drag over the stretch first.");
}

export function toggleChannel() {
  const mark = rejection(view.chosen);
  if (mark) changeMarks([mark.row], [], true);
  else changeMarks([], [[0, null, known.layout.channels[view.chosen].reject_as, "BAD_channel"]], true);
}

export function addMarker() {
  const [fromS, toS] = selected() ?? [];
  const middleS = (view.startS + Math.min(view.startS + view.pageS, known.layout.duration_s)) / 2;
  const pickedS = view.picked?.mark ? undefined : view.picked?.onset_s;
  const onsetS = toS > fromS ? fromS : [fromS, pickedS, middleS].find(isOnPage);
  const durationS = toS > fromS ? toS - fromS : 0;
  update({ selection: { fromS: onsetS, toS: onsetS + durationS } });
  prompt("Marker", lastMarker, (text) => changeMarks([], [[onsetS, durationS, "", (lastMarker = text)]], false));
}

export function rename(mark = view.picked?.mark) {
  if (!mark) return say("Click a marker or a mark first.");
  if (mark.is_bad && !mark.is_users) return say("That mark is part of the recording.");
  const [onsetS, durationS, channel, old] = mark.row;
  prompt(mark.is_bad ? "Bad because of" : "Rename to", mark.is_bad ? old.replace(/^bad[_ ]?/i, "") : old, (typed) => {
    const text = mark.is_bad ? `BAD_${typed.replace(/^BAD_/, "")}` : typed;
    if (text !== old) changeMarks(mark.is_users ? [mark.row] : [], [[onsetS, durationS, channel, text]], mark.is_bad);
  });
}

export function remove(mark = view.picked?.mark) {
  if (mark?.is_users) changeMarks([mark.row], [], mark.is_bad);
  else say(mark ? "That is part of the recording, so it stays." : "Click a marker or a mark first.");
}

// A selection scores the epochs whose middles it covers.
export function score(stage) {
  if (!view.isNight) return say("Tick Sleep to score epochs.");
  const [from, to] = (selected() ?? [0, 0]).map((seconds) => Math.min(epochCount(), Math.round(seconds / epochS())));
  const [first, stop] = to > from + 1 ? [from, to] : [view.epoch, view.epoch + 1];
  make({ action: "score", first, stop, stage });
  update({ selection: null });
  goToEpoch(Math.min(stop, epochCount() - 1));
}

export async function revert(action) {
  update({ picked: null });
  const onsetS = await make({ action });
  if (onsetS === null) return;
  if (view.isNight) goToEpoch(Math.floor(onsetS / epochS()));
  reveal(onsetS);
}
