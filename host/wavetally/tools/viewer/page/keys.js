// Every key, in one table that also makes the help and works the buttons.

import { changeGain, fitScale, following, layers, listedKinds, neighbour, pages, stepThrough } from "./choosing.js";
import { byId, element, keepKeysFree } from "./controls.js";
import { addMarker, markStretch, remove, rename, revert, score, toggleChannel } from "./editing.js";
import { slide, step, turn, zoom } from "./moving.js";
import { DOUBTFUL, SCALES_UV, known, update, view } from "./state.js";

const both = (back, on, act) => ({ [back]: () => act(-1), [on]: () => act(1) });
const scale = (by) => update({ rowUv: neighbour(SCALES_UV, view.rowUv, by) });
const choose = (by) => update({ chosen: neighbour(view.channels, view.chosen, by) });
const scoring = (stages) => Object.fromEntries(Object.entries(stages).map(([key, stage]) => [key, () => score(stage)]));

function hide(node) {
  node.hidden = !node.hidden;
  update();
}

// A row is the keys as the help spells them, what they do, and the action of each.
const KEYS = {
  Move: [
    ["← →", "Turn the page", { ...both("ArrowLeft", "ArrowRight", turn), ...both("PageUp", "PageDown", turn) }],
    ["Shift ← →", "A tenth of a page, as the wheel does", both("Shift+ArrowLeft", "Shift+ArrowRight", (by) => slide(by / 10))],
    ["Home End", "The first or last page", both("Home", "End", (by) => update({ startS: by * Infinity }))],
    ["G", "Go to a time or an epoch", { g: () => byId("time").select() }],
    ["N P", "The next or previous event", both("p", "n", step)],
    ["E", "Step through another kind", both("Shift+e", "e", (by) => stepThrough(following(listedKinds().map(({ name }) => name), view.steppedKind, by)))],
    ["D", "The next doubtful epoch; with Shift, the previous", both("Shift+d", "d", (by) => step(by, DOUBTFUL))],
    ["↑ ↓", "Choose a channel", both("ArrowUp", "ArrowDown", choose)],
  ],
  Look: [
    ["+ −", "Larger or smaller traces", { ...both("+", "-", scale), "=": () => scale(-1) }],
    ["Shift ↑ ↓", "The same for the chosen channel", both("Shift+ArrowDown", "Shift+ArrowUp", (by) => changeGain(2 ** by))],
    ["A", "Fit the scale to the signal", { a: () => fitScale() }],
    ["[ ]", "A shorter or longer page, as Ctrl and the wheel give", both("[", "]", (by) => zoom(neighbour(pages(), view.pageS, by)))],
    ["S", "The signal, each stage's waves, or the unfiltered signal", both("Shift+s", "s", (by) => update({ layer: following(layers().map(([name]) => name), view.layer, by) }))],
    ["T", "Spectrogram or band time", { t: () => update({ picture: view.picture === "power" ? "trend" : "power" }) }],
    ["O L", "Hide the overview, or the lists", { o: () => hide(byId("overview")), l: () => hide(document.querySelector("aside")) }],
    ["?", "These keys", { "?": () => byId("help").togglePopover() }],
  ],
  Edit: [
    ["Drag", "Select and measure. Shift and a click extend it, also pages later", {}],
    ["B", "Mark the selection, the picked event or the epoch as bad", { b: () => markStretch(false) }],
    ["C", "The same on the chosen channel only", { c: () => markStretch(true) }],
    ["X", "Mark the chosen channel as bad throughout, or as good again", { x: toggleChannel }],
    ["M", "Add a marker at the click or over the selection", { m: addMarker }],
    ["F2", "Rename the picked marker or mark, as a double click does", { F2: () => rename() }],
    ["Delete", "Remove it", { Delete: () => remove(), Backspace: () => remove() }],
    ["W 1 2 3 R U", "Score the epoch or the selection, and move on. U is unscored", scoring({ w: "W", 0: "W", 1: "N1", 2: "N2", 3: "N3", r: "R", 5: "R", u: "?" })],
    ["Ctrl Z, Y", "Undo, and redo", { "Ctrl+z": () => revert("undo"), "Ctrl+y": () => revert("redo"), "Ctrl+Shift+z": () => revert("redo") }],
  ],
};

const ROWS = Object.values(KEYS).flat();
const ACTIONS = Object.assign({}, ...ROWS.map(([, , actions]) => actions));
const EDITS = Object.assign({}, ...KEYS.Edit.map(([, , actions]) => actions));

// A sign or a digit may need Shift or AltGr on one keyboard and not on another, so only the sign counts.
function nameOf(event) {
  const isSign = /^[^a-z]$/i.test(event.key);
  const hasCtrl = event.metaKey || (event.ctrlKey && !event.altKey);
  const key = event.key.length === 1 ? event.key.toLowerCase() : event.key;
  return `${hasCtrl ? "Ctrl+" : ""}${event.altKey && !isSign ? "Alt+" : ""}${event.shiftKey && !isSign ? "Shift+" : ""}${key}`;
}

export function bindKeys() {
  keepKeysFree((event) => {
    const name = nameOf(event);
    if (name === "Escape") update({ selection: null, picked: null });
    if (known.strips && !(event.repeat && name in EDITS)) ACTIONS[name]?.(); // a key that sticks must not score a night
    return name in ACTIONS;
  });
  for (const button of document.querySelectorAll("[data-key]")) {
    const { key } = button.dataset;
    button.title = `${ROWS.find(([, , actions]) => key in actions)[1]} (${key.replace("Arrow", "").toUpperCase()})`;
    button.onclick = () => ACTIONS[key]();
  }
  byId("help").replaceChildren(
    ...Object.entries(KEYS).map(([title, rows]) => {
      const entries = rows.flatMap(([keys, text]) => [element("dt", "", null, keys), element("dd", "", null, text)]);
      return element("section", "", null, element("h2", "", null, title), element("dl", "", null, ...entries));
    }),
  );
}
