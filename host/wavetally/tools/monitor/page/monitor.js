// The console: asks the server what is new, shows it, and sends the buttons back.
// Labels and markers are users' text, so everything enters the page as a text node.

import { clockTime } from "./canvas.js";
import { drawHistogram } from "./histogram.js";
import { drawHistory } from "./history.js";
import { Traces } from "./traces.js";

const ASK_EVERY_MS = 100;
const ROOMY_CHANNELS = 10;
const byId = (id) => document.getElementById(id);

let state = { run: "" };
let traces = null;
let frozen = null;
let chosen = 0;
let refusal = "";
let shownS = 0;
let drawnAtMs = 0;
let logged = 0;

function element(tag, className, colour, ...children) {
  const node = Object.assign(document.createElement(tag), { className });
  if (colour) node.style.setProperty("--colour", colour);
  node.append(...children);
  return node;
}

const cell = (tag) => (text) => element(tag, "", null, text);
const figure = (value, digits, unit) => (value === null ? "–" : `${value.toFixed(digits)}${unit}`);

function beginRun() {
  traces = new Traces(state.labels.length, state.trace_rate_hz);
  shownS = 0;
  byId("source").textContent = byId("source").title = state.source;
  byId("legend").replaceChildren(
    ...Object.values(state.flags).map(({ name, colour }) => element("li", "swatch", colour, name)),
  );
  byId("channels").classList.toggle("crowded", state.labels.length > ROOMY_CHANNELS);
  byId("channels").replaceChildren(
    ...state.labels.map((label, channel) => {
      const shares = element("span", "shares", null);
      const button = element("button", "", null, element("span", "label", null, label), shares, element("span", "status", null));
      button.title = label;
      button.onclick = () => choose(channel);
      return button;
    }),
  );
  choose(chosen);
}

function choose(channel) {
  chosen = Math.max(0, Math.min(channel, state.labels.length - 1));
  [...byId("channels").children].forEach((button, index) => button.setAttribute("aria-pressed", index === chosen));
  byId("chosen").textContent = state.labels[chosen];
  showCounts();
}

function bar(tag, colour, widthPct) {
  const node = element(tag, "", colour);
  node.style.width = `${widthPct ?? 0}%`;
  return node;
}

function showCounts() {
  byId("channels").querySelectorAll(".shares").forEach((shares, channel) => {
    const { bands } = state.counts.channels[channel];
    shares.replaceChildren(...bands.map(({ share_pct }, index) => bar("span", state.bands[index].colour, share_pct)));
  });
  const { histogram, bands, seconds, history } = state.counts.channels[chosen];
  const waves = histogram.reduce((sum, count) => sum + count, 0);
  byId("counted").textContent = `${waves.toLocaleString("en")} waves in ${clockTime(seconds)} clean`;
  drawHistogram(byId("histogram"), histogram, state.bands);
  const timeline = { timesS: state.counts.times_s, history, spanS: state.history_s };
  drawHistory(byId("history"), { ...timeline, bands: state.bands, markers: state.markers });
  byId("bands").replaceChildren(
    ...state.bands.map(({ name, colour, low_hz, high_hz }, index) => {
      const { share_pct, mean_hz } = bands[index];
      return element(
        "tr", "", null,
        element("td", "", null, name), cell("th")(`${low_hz}–${high_hz} Hz`),
        element("td", "bar", null, bar("div", colour, share_pct)),
        ...[figure(share_pct, 0, "%"), figure(mean_hz, 1, " Hz")].map(cell("td")),
      );
    }),
  );
}

function showStatus() {
  byId("elapsed").textContent = clockTime(state.elapsed_s);
  for (const [id, count] of [["lost", state.lost_samples], ["damaged", state.damaged_frames]]) {
    byId(id).textContent = count.toLocaleString("en");
    byId(id).classList.toggle("bad", count > 0);
  }
  state.electrodes.forEach(({ text, grade }, channel) => {
    const status = byId("channels").children[channel].lastChild;
    status.textContent = text;
    status.style.setProperty("--colour", `var(--${grade})`);
  });
  const recording = state.recording !== null;
  byId("record").setAttribute("aria-pressed", recording);
  byId("record").textContent = recording ? "Stop" : "Record";
  byId("record").title = recording ? "Close the file, and go on watching" : "Start afresh and save to a new file";
  byId("saving").textContent = recording ? `Recording to ${state.recording}` : "";
  document.title = `${recording ? "● " : ""}wavetally monitor`;
  showNotice(state.trouble);
}

function showNotice(trouble) {
  byId("notice").textContent = trouble || refusal;
  byId("notice").hidden = !byId("notice").textContent;
}

function addToLog({ time, text, table }) {
  const entry = element("li", "", null, element("time", "", null, time), text);
  if (table) {
    const rows = table.map((row, index) => element("tr", "", null, ...row.map(cell(index ? "td" : "th"))));
    entry.append(element("table", "", null, ...rows));
  }
  byId("log").prepend(entry);
}

async function ask() {
  const seen = { run: state.run, sample: traces?.end ?? 0, counts: state.counts?.revision ?? -1, logged };
  let news;
  try {
    news = await (await fetch(`state?${new URLSearchParams(seen)}`)).json();
  } catch {
    showNotice("The monitor has stopped. Run it again, and open the address that it prints.");
    setTimeout(ask, 10 * ASK_EVERY_MS);
    return;
  }
  if (!news.run) return void setTimeout(ask, ASK_EVERY_MS); // the board has not started yet
  const isNewRun = news.run !== state.run;
  state = { ...state, ...news };
  if (isNewRun) beginRun();
  else if (news.counts) showCounts();
  traces.append(news.traces);
  news.log.forEach(addToLog);
  logged = news.logged;
  showStatus();
  setTimeout(ask, ASK_EVERY_MS);
}

// Samples arrive in lumps. The picture moves on evenly, a little behind the newest.
function draw(nowMs) {
  requestAnimationFrame(draw);
  if (!traces || nowMs - drawnAtMs < 30) return;
  const newestS = traces.end / traces.rateHz;
  const behindS = newestS - shownS;
  const speed = Math.min(2, 0.5 + behindS / state.lump_s / 2);
  shownS = behindS > 3 * state.lump_s ? newestS : Math.min(newestS, shownS + (speed * (nowMs - drawnAtMs)) / 1000);
  drawnAtMs = nowMs;
  const view = frozen ?? { traces, endS: shownS, marks: state.marks, markers: state.markers };
  const rowUv = Number(byId("scale").value) * (byId("negative-up").checked ? -1 : 1);
  view.traces.draw(byId("traces"), { ...view, spanS: Number(byId("span").value), rowUv, chosen, flags: state.flags });
}

async function press(button, text = "") {
  try {
    const answer = await fetch(button, { method: "POST", body: text });
    refusal = answer.ok ? "" : await answer.text();
  } catch {
    refusal = "The monitor did not answer.";
  }
}

byId("marker-form").onsubmit = (event) => {
  event.preventDefault();
  press("marker", byId("marker-text").value);
  if (document.activeElement === byId("marker-text")) byId("marker-text").select();
};
byId("marker-text").onkeydown = (event) => {
  if (event.key === "Escape") event.target.blur();
};
byId("summary").onclick = () => press("summary");
byId("clear").onclick = () => press("clear");
byId("record").onclick = () => press(state.recording === null ? "record" : "stop");
byId("freeze").onclick = () => {
  frozen = frozen || !traces ? null : { traces: traces.copy(), endS: shownS, marks: state.marks, markers: state.markers };
  byId("freeze").setAttribute("aria-pressed", frozen !== null);
};
new ResizeObserver(() => traces && showCounts()).observe(byId("periods"));
matchMedia("(prefers-color-scheme: dark)").onchange = () => traces && showCounts();
addEventListener("keydown", (event) => {
  if (!traces || event.target.matches("#marker-text, select") || event.ctrlKey || event.metaKey || event.altKey) return;
  const button = { m: "marker", s: "summary", c: "clear", f: "freeze" }[event.key.toLowerCase()];
  const step = { ArrowUp: -1, ArrowDown: 1 }[event.key];
  if (button && !event.repeat) byId(button).click();
  if (/^[1-9]$/.test(event.key) && !event.repeat) press("marker", event.key);
  if (step) choose(chosen + step);
  if (button || step) event.preventDefault();
});

ask();
requestAnimationFrame(draw);
