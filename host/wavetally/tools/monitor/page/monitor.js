// The console: asks the server what is new, shows it, and sends the buttons back.

import { clockTime } from "./canvas.js";
import { byId, element, keepKeysFree, post, remember, toggle } from "./controls.js";
import { drawHistogram } from "./histogram.js";
import { drawHistory } from "./history.js";
import { Traces } from "./traces.js";

const ASK_EVERY_MS = 100;
const ROOMY_CHANNELS = 10;
const SILENCE_MS = 8000;
const DOUBLE_CLICK_MS = 800;
const STOPPED = {
  recording: null,
  has_signal: false,
  trouble: "The monitor has stopped, and nothing is being recorded. Run it again, and open the address that it prints.",
};

let state = { run: "" };
let traces = null;
let frozen = null;
let chosen = 0;
let recordClickedAtMs = -Infinity;
let shownS = 0;
let drawnAtMs = 0;
let logged = 0;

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
  const [lowHz, highHz] = [state.bands[0].low_hz, state.bands.at(-1).high_hz];
  byId("share-scope").textContent = `of waves from ${lowHz} to ${highHz} Hz only`;
  choose(chosen);
}

function choose(channel) {
  chosen = Math.max(0, Math.min(channel, state.labels.length - 1));
  [...byId("channels").children].forEach((button, index) => button.setAttribute("aria-pressed", index === chosen));
  byId("chosen").textContent = byId("confirmed-of").textContent = state.labels[chosen];
  showCounts();
}

function bar(tag, colour, widthPct) {
  const node = element(tag, "", colour);
  node.style.width = `${widthPct ?? 0}%`;
  return node;
}

function showBandTime({ confirmed_pct, lee_pct, blinks_per_min }) {
  const entry = (name, colour, ...values) =>
    element("div", "", null, element("dt", colour ? "swatch" : "", colour, name), element("dd", "", null, ...values));
  const bands = state.time_bands.map(({ name, colour }, index) =>
    entry(name, colour, figure(confirmed_pct[index], 0, "%"), cell("small")(` Lee's ${figure(lee_pct[index], 0, "%")}`)),
  );
  const blinks = blinks_per_min === null ? [] : [entry("blinks", null, figure(blinks_per_min, 0, "/min"))];
  byId("band-time").replaceChildren(...bands, ...blinks);
}

function showCounts() {
  byId("channels").querySelectorAll(".shares").forEach((shares, channel) => {
    // Waves ride on each other, so the times can add up past 100%. The bars then shrink to fit.
    const { confirmed_pct } = state.counts.channels[channel];
    shares.replaceChildren(...state.time_bands.map(({ colour }, index) => bar("span", colour, confirmed_pct[index])));
  });
  showBandTime(state.counts.channels[chosen]);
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
  state.electrodes.forEach((electrode, channel) => {
    const { text, grade } = state.has_signal ? electrode : { text: "no signal", grade: "muted" };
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
}

function showNotice({ trouble = byId("trouble").textContent, refusal = byId("refusal").textContent }) {
  // A refusal goes with the trouble that caused it. The log keeps a marker that was refused.
  byId("refusal").textContent = byId("trouble").textContent && !trouble ? "" : refusal;
  byId("trouble").textContent = trouble;
  byId("notice").hidden = !byId("notice").textContent;
}

function addToLog({ time, text, table, is_trouble }, isFresh) {
  const entry = element("li", is_trouble ? "trouble" : "", null, element("time", "", null, time), text);
  byId("log").prepend(entry);
  if (!table) return;
  const rows = table.map((row, index) => element("tr", "", null, ...row.map(cell(index ? "td" : "th"))));
  entry.append(element("table", "", null, ...rows));
  byId("log").scrollTop = 0;
  if (isFresh && entry.offsetHeight > byId("log").clientHeight) toggle(byId("enlarge"), true);
}

async function ask() {
  const seen = { run: state.run, sample: traces?.end ?? 0, counts: state.counts?.revision ?? -1, logged };
  let news;
  try {
    news = await (await fetch(`state?${new URLSearchParams(seen)}`, { signal: AbortSignal.timeout(SILENCE_MS) })).json();
  } catch {
    state = { ...state, ...STOPPED };
    if (traces) showStatus();
    showNotice(state);
    setTimeout(ask, 10 * ASK_EVERY_MS);
    return;
  }
  if (!news.run) return void setTimeout(ask, ASK_EVERY_MS); // the board has not started yet
  const isNewRun = news.run !== state.run;
  state = { ...state, ...news };
  if (isNewRun) beginRun();
  else if (news.counts) showCounts();
  traces.append(news.traces);
  for (const entry of news.log) addToLog(entry, !isNewRun);
  logged = news.logged;
  showStatus();
  showNotice(state);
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
  showNotice({ refusal: await post(button, text).then(() => "", (error) => error.message) });
}

byId("marker-form").onsubmit = (event) => {
  event.preventDefault();
  press("marker", byId("marker-text").value);
  byId("marker-text").blur();
};
byId("marker-text").onfocus = (event) => event.target.select();
byId("summary").onclick = () => press("summary");
byId("clear").onclick = () => press("clear");
byId("record").onclick = (event) => {
  // The second click of a pair would undo the first.
  if (event.detail > 1 || event.timeStamp - recordClickedAtMs < DOUBLE_CLICK_MS) return;
  recordClickedAtMs = event.timeStamp;
  press(state.recording ? "stop" : "record");
};
byId("record").onkeydown = byId("record").onkeyup = (event) => {
  if (state.recording && [" ", "Enter"].includes(event.key) && !event.shiftKey) event.preventDefault();
};
byId("freeze").onclick = () => {
  frozen = frozen || !traces ? null : { traces: traces.copy(), endS: shownS, marks: state.marks, markers: state.markers };
  toggle(byId("freeze"), frozen !== null);
};
byId("enlarge").onclick = (event) => toggle(event.target);
new ResizeObserver(() => traces && showCounts()).observe(byId("periods"));
matchMedia("(prefers-color-scheme: dark)").onchange = () => traces && showCounts();
keepKeysFree((event) => {
  if (event.ctrlKey || event.metaKey || event.altKey) return false;
  const button = { m: "marker", s: "summary", c: "clear", f: "freeze", l: "enlarge" }[event.key.toLowerCase()];
  const step = { ArrowUp: -1, ArrowDown: 1 }[event.key];
  const isDigit = /^[1-9]$/.test(event.key);
  if (button && !event.repeat) byId(button).click();
  if (isDigit && !event.repeat) press("marker", event.key);
  if (step && traces) choose(chosen + step);
  return button || step || isDigit;
});
remember("monitor", ["scale", "span", "negative-up"]);

ask();
requestAnimationFrame(draw);
