// Moves through the recording: by page, to a time, and from one event to the next.

import { ask, busy, say } from "./requests.js";
import { DOUBTFUL, PAGES_S, epochCount, epochS, isDoubtful, isOnPage, known, update, view } from "./state.js";
import { capital, clockAt, describeEvent, describeMark } from "./words.js";

const SAME_EVENT_S = 2; // on several channels, it is one step
const DAY_S = 86400;

// Pages of whole epochs begin with one.
const snapped = (seconds, round) => (view.isNight && view.pageS >= epochS() ? round(seconds / epochS()) * epochS() : seconds);

export const turn = (pages) => update({ startS: snapped(view.startS + pages * view.pageS, pages > 0 ? Math.floor : Math.ceil) });
export const slide = (pages) => update({ startS: view.startS + pages * view.pageS });

export const centre = (seconds) => update({ startS: snapped(Math.round(seconds - view.pageS / 2), Math.round) });

// Keeps `aroundS` where it is on the screen: by default what was picked or clicked, or else the page's start.
export function zoom(pageS, aroundS = [view.picked?.onset_s, view.selection?.fromS, view.startS].find(isOnPage)) {
  const startS = aroundS - ((aroundS - view.startS) / view.pageS) * pageS;
  view.pageS = pageS;
  update({ startS: pageS === epochS() ? snapped(view.isNight ? aroundS : startS, Math.floor) : snapped(startS, Math.round) });
}

export function reveal(onsetS, durationS = 0) {
  const shownS = Math.min(durationS, 0.8 * view.pageS);
  if (!isOnPage(onsetS) || !isOnPage(onsetS + shownS)) centre(onsetS + shownS / 2);
  if (!isOnPage(onsetS)) update({ startS: onsetS - 0.1 * view.pageS });
  if (view.pageS > epochS()) update({ epoch: Math.floor(onsetS / epochS()) });
}

export function goToEpoch(epoch) {
  const startS = epoch * epochS();
  const isWhole = view.startS <= startS && startS + epochS() <= view.startS + view.pageS;
  update({ epoch, startS: isWhole ? view.startS : startS });
}

export function goTo(text) {
  const [, sign, digits] = /^([e@]?) *(\d+(?::\d\d?){0,2}(?:\.\d+)?)$/i.exec(text.trim()) ?? [];
  if (!digits || (sign === "@" && !clockAt(0))) return say("Give 1:20:30, 95 for seconds, e120 for an epoch, or @23:15 where the clock is known.");
  const parts = digits.split(":").map(Number);
  if (sign === "@") {
    const [hours, minutes = 0, seconds = 0] = parts;
    const sinceS = 3600 * hours + 60 * minutes + seconds - clockAt(0) / 1000;
    const dayS = Math.floor(view.startS / DAY_S) * DAY_S;
    update({ startS: dayS + (((sinceS % DAY_S) + DAY_S) % DAY_S) });
  } else {
    update({ startS: sign ? (parts[0] - 1) * epochS() : parts.reduce((sum, part) => 60 * sum + part) });
  }
}

export function pickMark(mark) {
  const { onset_s, duration_s } = mark;
  const chosen = mark.channels?.find((channel) => view.channels.includes(channel)) ?? view.chosen;
  update({ picked: { kind: mark.is_bad ? "bad mark" : "marker", onset_s, duration_s, mark }, chosen, selection: null });
  say(describeMark(mark));
}

export function pickEvent(event) {
  update({ picked: event, chosen: event.channel ?? view.chosen, selection: null });
  say(describeEvent(event));
}

const epochsWhere = (test) => Array.from({ length: view.isNight * epochCount() }, (_, epoch) => epoch).filter(test);

// The kinds that the page itself knows. The server knows the others.
export function ownKinds() {
  const { marks, stages } = known.edits;
  return {
    [DOUBTFUL]: epochsWhere(isDoubtful),
    "change of stage": epochsWhere((epoch) => epoch && stages[epoch][0] !== stages[epoch - 1][0]),
    "stage unlike wavetally's": epochsWhere((epoch) => stages[epoch][0] !== known.layout.automatic[epoch].stage),
    marker: marks.filter((mark) => !mark.is_bad),
    "bad mark": marks.filter((mark) => mark.is_bad),
  };
}

async function stepOnce(kind, step) {
  const find = (list, isBeyond) => (step > 0 ? list.find(isBeyond) : list.findLast(isBeyond));
  const picked = view.picked?.kind === kind && isOnPage(view.picked.onset_s) ? view.picked : null;
  const edgeS = view.startS + (step < 0) * view.pageS;
  const list = ownKinds()[kind];
  let found;
  if (typeof list?.[0] === "number") {
    found = find(list, (epoch) => (epoch - view.epoch) * step > 0);
    if (found !== undefined) goToEpoch(found);
    say(`${capital(kind)} ${list.indexOf(found) + 1} of ${list.length}`);
  } else if (list) {
    found = find(list, ({ onset_s }) => (picked ? (onset_s - picked.onset_s) * step > 0 : (onset_s - edgeS) * step >= 0));
    if (found) pickMark(found);
  } else {
    const fromS = picked ? picked.onset_s + (step > 0) * Math.min(picked.duration_s, SAME_EVENT_S) : edgeS;
    found = (await ask("nearest", { kind, step, from_s: fromS, channels: view.channels })) ?? undefined;
    if (found) pickEvent(found);
    if (found && kind === "raw window") zoom(Math.min(view.pageS, PAGES_S.find((seconds) => seconds > found.duration_s) ?? Infinity));
  }
  if (found?.onset_s !== undefined) reveal(found.onset_s, found.duration_s);
  if (found === undefined) say(`There is no ${step > 0 ? "later" : "earlier"} ${kind}.`);
}

let stepping = Promise.resolve();

// Each step starts where the last one ended, however fast the keys come.
export function step(direction, kind = view.steppedKind) {
  stepping = busy(stepping.then(() => stepOnce(kind, direction)).catch((error) => say(error.message)));
}
