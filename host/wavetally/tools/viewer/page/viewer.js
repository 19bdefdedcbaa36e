// The viewer: opens the recording, works the controls, and after each change asks for what is now shown.

import { clockTime } from "./canvas.js";
import { chooseMontage, fitScale, layers, pages } from "./choosing.js";
import { byId, element } from "./controls.js";
import { loadEdits } from "./editing.js";
import { bindKeys } from "./keys.js";
import { fill, showLists } from "./lists.js";
import { goTo, zoom } from "./moving.js";
import "./pointer.js";
import { finishPrompt, prompt } from "./prompt.js";
import { busy, floats, follower, say, sendBeforeClosing } from "./requests.js";
import { MARGIN } from "./rows.js";
import { drawSheet, sheetTop, unpackStretch } from "./sheet.js";
import { SCALES_UV, changes, epochCount, epochS, known, update, view, visibleChannels } from "./state.js";
import { drawStrips, powerImage, showsDensity, showsPower } from "./strips.js";
import { unpackTrend } from "./trend.js";
import { clockAt, length } from "./words.js";

const LEAST_ROW_PX = 15;
const TYPED_MONTAGE = "…";
const KEPT = `viewer${location.pathname}`;

const followStretch = follower("stretch", (stretch) => {
  known.stretch = unpackStretch(stretch);
  if (!view.rowUv) fitScale(view.isNight);
  if (!stretch.events) say("This page has too many events to draw.");
  update();
});
const followStrips = follower("strips", (strips) => {
  for (const flag in strips.quality) strips.quality[flag] = floats(strips.quality[flag]);
  unpackTrend(strips.trend);
  known.strips = { ...strips, density: strips.density && floats(strips.density) };
  update();
});
const followPower = follower("power", (power) => {
  known.power = powerImage(power);
  update();
});

function askForWhatIsShown() {
  const bad = known.edits.marks.filter((mark) => mark.is_bad && mark.is_users);
  const marks = hashed(bad); // the server knows them; this only makes the question a new one
  const stage = Number(view.layer) || 0;
  const page = { start_s: view.startS, page_s: view.pageS, stage, is_unfiltered: view.layer === "unfiltered" };
  followStretch({ ...page, channels: visibleChannels(), kinds: view.drawnKinds, marks });
  const kind = showsDensity() ? view.steppedKind : undefined;
  followStrips({ channels: view.channels, kind, kinds: view.drawnKinds, trend_of: showsPower() ? undefined : view.chosen, marks });
  if (showsPower()) followPower({ channel: view.chosen, marks: hashed(bad.filter((mark) => mark.row[1] === null)) });
}

const hashed = (marks) => [...String(marks.map(({ row }) => row))].reduce((hash, letter) => (31 * hash + letter.charCodeAt(0)) | 0, 0);

function showOptions(id, options, value) {
  const select = fill(id, options, ([its, text]) => new Option(text, its));
  if (select.value !== String(value)) select.value = value;
  select.disabled = options.length < 2;
}

function showControls() {
  const { montages, montage, level, longest_traces_s, longest_waves_s, flags, waves } = known.layout;
  const named = [...new Set([...montages, view.montage])].filter(Boolean).map((name) => [name, name === "recorded" ? "as recorded" : name]);
  showOptions("montage", [["", montage ?? "as recorded"], ...named, ...(level === "raw" ? [[TYPED_MONTAGE, "pairs…"]] : [])], view.montage);
  showOptions("span", pages().map((seconds) => [seconds, `${length(seconds)}${longest_traces_s && seconds > longest_traces_s ? ", trends" : ""}`]), view.pageS);
  showOptions("scale", SCALES_UV.map((microvolts) => [microvolts, `${microvolts} µV`]), view.rowUv ?? "");
  showOptions("layer", layers(), view.layer);
  for (const id of ["scale", "negative-up"]) byId(id).parentNode.hidden = view.pageS > longest_traces_s;
  byId("negative-up").checked = view.isNegativeUp;
  Object.assign(byId("night"), { checked: view.isNight, disabled: !epochCount() });
  byId("stages").hidden = !view.isNight;
  for (const button of byId("stages").children) button.ariaPressed = button.textContent === known.edits.stages[view.epoch]?.[0];
  [byId("undo").disabled, byId("redo").disabled] = [!known.edits.can_undo, !known.edits.can_redo];
  if (document.activeElement !== byId("time")) byId("time").value = clockTime(view.startS);
  const clock = clockAt(view.startS)?.toISOString().slice(0, 19).replace("T", " ");
  byId("clock").textContent = [clock, view.isNight && `epoch ${view.epoch + 1} of ${epochCount()}`].filter(Boolean).join(" · ");

  const hasTrends = [known.strips, ...(known.stretch?.rows ?? [])].some((its) => its?.trend?.parts.length > 1);
  const hasWaves = Number(view.layer) > 0;
  const bands = waves.bands.filter(({ stage }) => stage && (hasTrends || hasWaves));
  const hint = hasWaves && view.pageS > longest_waves_s && { name: `waves show on pages up to ${longest_waves_s} s` };
  const stages = view.isNight ? [{ name: "doubtful epoch", colour: "var(--warning)" }, { name: "scored by you", colour: "var(--accent)" }] : [];
  const legend = [hint, ...bands, ...stages, ...Object.keys(known.strips?.quality ?? {}).map((flag) => flags[flag])].filter(Boolean);
  fill("legend", legend, ({ name, colour }) => element("li", "swatch", colour, name));
}

let isDue = false;

// Many changes in one go give one drawing.
async function show() {
  if (isDue) return;
  isDue = true;
  await busy(new Promise(requestAnimationFrame));
  isDue = false;
  showControls();
  showLists();
  const roomRows = Math.max(1, Math.floor((byId("traces").clientHeight - sheetTop() - MARGIN) / LEAST_ROW_PX));
  if (roomRows !== known.roomRows) {
    known.roomRows = roomRows;
    return update({ chosen: view.chosen });
  }
  askForWhatIsShown();
  drawSheet(byId("traces"));
  fill("ticks", drawStrips(byId("strips")) ?? [], ([text, y]) => {
    const tick = element("span", "", null, text);
    tick.style.top = `${y}px`;
    return tick;
  });
}

function bindControls() {
  const choose = (montage) => chooseMontage(montage).then(() => update());
  byId("montage").onchange = ({ target }) => {
    if (target.value !== TYPED_MONTAGE) return choose(target.value);
    update();
    prompt("Pairs, such as C3-M2,C4-M1", view.montage.includes("-") ? view.montage : "", choose);
  };
  byId("span").onchange = ({ target }) => zoom(Number(target.value));
  byId("scale").onchange = ({ target }) => update({ rowUv: Number(target.value) });
  byId("layer").onchange = ({ target }) => update({ layer: target.value });
  byId("negative-up").onchange = ({ target }) => update({ isNegativeUp: target.checked });
  byId("night").onchange = ({ target }) => {
    update({ isNight: target.checked });
    if (view.isNight && known.layout.level !== "trend") zoom(epochS());
  };
  byId("all-channels").onclick = () => update({ channels: known.layout.channels.map((_, channel) => channel) });
  byId("one-channel").onclick = () => update({ channels: [view.chosen] });
  byId("time").onfocus = ({ target }) => target.select();
  byId("position").onsubmit = (event) => {
    event.preventDefault();
    byId("time").blur();
    goTo(byId("time").value);
  };
}

function firstView() {
  const { level, is_night, first_kinds } = known.layout;
  const hasTraces = ["raw", "waves"].includes(level);
  const kinds = is_night ? ["spindle", "slow wave"] : ["raw window"];
  const drawnKinds = [...first_kinds, ...kinds, "artifact", "blink"].filter((kind) => known.layout.kinds.includes(kind));
  return {
    isNight: is_night && epochCount() > 0,
    pageS: hasTraces ? (is_night ? epochS() : 10) : pages().findLast((seconds) => seconds <= 1800),
    picture: level === "raw" ? "power" : "trend",
    drawnKinds: hasTraces ? drawnKinds : drawnKinds.filter((kind) => ["artifact", "raw window"].includes(kind)), // the others crowd a long page
    steppedKind: drawnKinds[0],
  };
}

async function open() {
  const kept = JSON.parse(sessionStorage.getItem(KEPT));
  if (!(await chooseMontage(kept?.montage ?? ""))) return;
  const { name, channels, rate_hz, duration_s, level, notes } = known.layout;
  document.title = `${name} – wavetally view`;
  const facts = ` · ${channels.length} channel${channels.length > 1 ? "s" : ""} at ${rate_hz} Hz · ${clockTime(duration_s)} · level ${level}`;
  byId("source").replaceChildren(element("b", "", null, name), facts);
  byId("notes").replaceChildren(...notes.map((note) => element("p", "", null, note)));
  Object.assign(byId("show-notes"), { hidden: !notes.length, textContent: `${notes.length} note${notes.length > 1 ? "s" : ""}` });

  changes.addEventListener("change", show);
  update(kept ?? firstView());
  bindControls();
  bindKeys();
  new ResizeObserver(show).observe(byId("traces"));
  matchMedia("(prefers-color-scheme: dark)").onchange = show;
  addEventListener("focus", loadEdits); // an editor or another tab may have changed them
  addEventListener("pagehide", () => {
    finishPrompt();
    sendBeforeClosing();
    sessionStorage.setItem(KEPT, JSON.stringify({ ...view, picked: null }));
  });
}

busy(open());
