// The lists around the page: channels, kinds of event, marks, and the names of the strips.

import { clockTime } from "./canvas.js";
import { listedKinds, stepThrough } from "./choosing.js";
import { byId, element } from "./controls.js";
import { remove, rename } from "./editing.js";
import { pickMark, reveal } from "./moving.js";
import { MARGIN } from "./rows.js";
import { sheetTop } from "./sheet.js";
import { known, label, rejection, update, view, visibleChannels } from "./state.js";
import { strips } from "./strips.js";
import { capital, describeMark, grouped } from "./words.js";

const MOST_LISTED = 300;

const span = (className, text) => element("span", className, null, text);
const small = (text) => element("small", "", null, text);
const button = (className, title, onclick, ...children) => Object.assign(element("button", className, null, ...children), { title, onclick });
const checkbox = (checked, ariaLabel, onchange) => Object.assign(element("input", "", null), { type: "checkbox", checked, ariaLabel, onchange });
const gainText = (gain) => (gain < 1 ? `÷${1 / gain}` : `×${gain}`);
const toggled = (list, item) => (list.includes(item) ? list.filter((other) => other !== item) : [...list, item]);

// A list is built again only when its content changes, or a click could fall between two builds.
export function fill(id, content, build) {
  const [node, spelled] = [byId(id), JSON.stringify(content)];
  if (node.content !== spelled) node.replaceChildren(...content.map(build));
  node.content = spelled;
  return node;
}

function showChannels() {
  const content = visibleChannels().map((channel) => {
    const isOwnScale = (view.gains[label(channel)] ?? 1) !== 1 && view.pageS <= known.layout.longest_traces_s;
    return [channel, label(channel), isOwnScale ? gainText(view.gains[label(channel)]) : "", Boolean(rejection(channel))];
  });
  const list = fill("channels", content, ([channel, name, scale, isRejected]) =>
    button(isRejected ? "rejected" : "", name, () => update({ chosen: channel }), span("", name), small(scale)),
  );
  list.style.paddingBlock = `${sheetTop()}px ${MARGIN}px`;
  content.forEach(([channel], row) => (list.children[row].ariaPressed = channel === view.chosen));
  const all = known.layout.channels;
  byId("show-channels").textContent = content.length < all.length ? `${content.length} of ${all.length} channels` : "Channels";
  const boxes = fill("channel-boxes", all, (one, channel) => {
    const change = () => update(view.channels.length > 1 || view.channels[0] !== channel ? { channels: toggled(view.channels, channel).sort((a, b) => a - b) } : {});
    return element("label", "", null, checkbox(true, one.label, change), " ", one.label);
  });
  boxes.querySelectorAll("input").forEach((box, channel) => (box.checked = view.channels.includes(channel)));
}

function showKinds() {
  if (!known.strips) return;
  const content = listedKinds();
  const unsearched = known.strips.kinds.filter((kind) => !content.includes(kind)).map(({ name }) => name);
  const search = fill("search", ["Search for a pattern…", ...unsearched], (name) => new Option(name));
  Object.assign(search, { hidden: !unsearched.length, onchange: () => stepThrough(search.value) });
  const list = fill("kinds", content, ({ name, colour, count }) => {
    const box = checkbox(false, `Show each ${name}`, () => update({ drawnKinds: toggled(view.drawnKinds, name) }));
    if (!colour) box.style.visibility = "hidden";
    const main = button("main", "N and P step through these", () => stepThrough(name), span("name", capital(name)), small(count === null ? "…" : grouped(count)));
    return element("li", "", colour, box, main);
  });
  content.forEach(({ name }, index) => {
    list.children[index].ariaCurrent = name === view.steppedKind;
    list.children[index].firstChild.checked = view.drawnKinds.includes(name);
  });
}

function showMarks() {
  const { marks, files } = known.edits;
  const near = marks.findLastIndex(({ onset_s }) => onset_s < view.startS);
  const first = Math.max(0, Math.min(marks.length - MOST_LISTED, 100 * Math.floor(near / 100 - 1)));
  const content = marks.slice(first, first + MOST_LISTED);
  const list = fill("marks", content, (mark) => {
    const isWhole = mark.is_bad && mark.duration_s >= known.layout.duration_s;
    const go = () => {
      pickMark(mark);
      if (!isWhole) reveal(mark.onset_s, mark.duration_s);
    };
    const [, , channel, text] = mark.row;
    const main = button("main", describeMark(mark), go, small(isWhole ? "all" : clockTime(Math.max(0, mark.onset_s))), span("name", text), small(channel));
    const tools = [button("rename", "Rename (F2)", () => rename(mark), "✎"), ...(mark.is_users ? [button("remove", "Remove (Delete)", () => remove(mark), "✕")] : [])];
    return element("li", mark.is_bad ? "bad" : "", null, main, ...tools);
  });
  content.forEach(({ row }, index) => {
    const [item, isPicked] = [list.children[index], String(row) === String(view.picked?.mark?.row)];
    if (isPicked && item.ariaCurrent !== "true") item.scrollIntoView({ block: "nearest" });
    item.ariaCurrent = isPicked;
  });
  byId("saved").textContent = files.length ? files.map((path) => `✓ ${path.split(/[\\/]/).at(-1)}`).join("\n") : "Each edit is saved at once.";
  byId("saved").title = files.map((path) => `Saved in ${path}`).join("\n") || `In the folder ${known.layout.folder}`;
}

function showStripNames() {
  fill("strip-names", strips(), ({ name, room, isSwitch }) => {
    const swap = () => update({ picture: view.picture === "power" ? "trend" : "power" });
    const node = isSwitch ? button("", "Spectrogram or band time (T)", swap, name.replace("\n", " ▾\n")) : span("", name);
    node.style.height = `${room}px`;
    return node;
  });
}

export function showLists() {
  showChannels();
  showKinds();
  showMarks();
  showStripNames();
}
