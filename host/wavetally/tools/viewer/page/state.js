// What is shown, and what follows from it. Every change goes through `update`, which draws the page again.

export const PAGES_S = [2, 5, 10, 15, 20, 30, 60, 120, 300, 600, 1800, 3600, 14400];
export const SCALES_UV = [10, 20, 30, 50, 70, 100, 150, 200, 300, 500, 700, 1000, 2000, 5000];
export const DOUBTFUL = "doubtful epoch";

// The user's choices, which outlive a reload.
export const view = {
  montage: "",
  startS: 0,
  pageS: 10,
  rowUv: null, // until the first traces give one
  gains: {}, // by label
  layer: "filtered", // or "unfiltered", or a smoothing stage from "1"
  isNegativeUp: false,
  isNight: false,
  picture: "power", // or "trend"
  channels: [],
  chosen: 0,
  firstRow: 0,
  drawnKinds: [],
  steppedKind: "",
  epoch: 0,
  selection: null, // { fromS, toS }; a click gives one of no length
  picked: null, // { kind, channel, onset_s, duration_s }, and `mark` if it is one
};

// The server's latest answers, and how many rows there is room for.
export const known = { layout: null, edits: null, stretch: null, strips: null, power: null, roomRows: 1 };

export const changes = new EventTarget();

export const clamp = (value, lowest, highest) => Math.max(lowest, Math.min(value, highest));
export const epochS = () => known.layout.epoch_s;
export const epochCount = () => known.edits.stages.length;
export const label = (channel) => known.layout.channels[channel].label;
export const visibleChannels = () => view.channels.slice(view.firstRow, view.firstRow + known.roomRows);
export const isOnPage = (seconds) => view.startS <= seconds && seconds < view.startS + view.pageS;
export const rowUvOf = (channel) => ((view.isNegativeUp ? -1 : 1) * view.rowUv) / (view.gains[label(channel)] ?? 1);
export const isDoubtful = (epoch) => known.layout.automatic[epoch].is_doubtful && known.edits.stages[epoch][1] === "wavetally";

// The selection's start and end. One that is out of sight must not take an edit.
export function selected() {
  const times = view.selection && [view.selection.fromS, view.selection.toS].sort((a, b) => a - b);
  return times && times[0] <= view.startS + view.pageS && times[1] >= view.startS ? times : null;
}

// A mark of the user's that takes out the whole of a channel.
export const rejection = (channel) =>
  known.edits.marks.find(
    ({ row, is_bad, is_users, onset_s, duration_s, channels }) =>
      is_bad && is_users && onset_s <= 0 && duration_s >= known.layout.duration_s &&
      (row[2] === known.layout.channels[channel].reject_as || (channels?.length === 1 && channels[0] === channel)),
  );

export function update(changed = {}) {
  Object.assign(view, changed);
  const lastS = Math.max(0, known.layout.duration_s - view.pageS);
  view.startS = clamp(view.startS, 0, view.isNight && view.pageS >= epochS() ? Math.ceil(lastS / epochS()) * epochS() : lastS);
  if (!view.channels.includes(view.chosen)) view.chosen = view.channels[0];
  const chosenRow = view.channels.indexOf(view.chosen);
  if ("chosen" in changed) view.firstRow = clamp(view.firstRow, chosenRow - known.roomRows + 1, chosenRow);
  view.firstRow = clamp(view.firstRow, 0, view.channels.length - known.roomRows);
  const hasMoved = "startS" in changed || "pageS" in changed;
  if (hasMoved && !("epoch" in changed) && !isOnPage((view.epoch + 0.5) * epochS())) {
    view.epoch = Math.floor((view.startS + Math.min(view.pageS, epochS()) / 2) / epochS());
  }
  view.epoch = clamp(view.epoch, 0, epochCount() - 1);
  changes.dispatchEvent(new Event("change"));
}
