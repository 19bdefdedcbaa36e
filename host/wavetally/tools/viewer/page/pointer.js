// The mouse: on the page it picks, selects, scrolls and explains; on the strips it moves the page.

import { clockTime } from "./canvas.js";
import { neighbour, pages } from "./choosing.js";
import { byId } from "./controls.js";
import { rename } from "./editing.js";
import { centre, pickEvent, pickMark, slide, zoom } from "./moving.js";
import { say } from "./requests.js";
import { MARGIN } from "./rows.js";
import { STAGE_STRIP, rowOf, samplesOf, sheetTop } from "./sheet.js";
import { clamp, epochCount, epochS, known, label, selected, update, view, visibleChannels } from "./state.js";
import { describeTrend } from "./trend.js";
import { describeWave } from "./waves.js";
import { clockAt, describeEpoch, describeEvent, describeMark, exactTime, length } from "./words.js";

const NEAR_PX = 4;
const NAME_PX = 40;
const WHEEL_NOTCH = 100;

const sheet = byId("traces");

// What lies under the pointer.
function under({ clientX, clientY }) {
  const { left, top, width, height } = sheet.getBoundingClientRect();
  const [x, y, pixelS] = [clientX - left, clientY - top, view.pageS / width];
  const seconds = clamp(Math.round(1000 * (view.startS + x * pixelS)) / 1000, 0, known.layout.duration_s - 0.001);
  const channels = visibleChannels();
  const channel = channels[clamp(Math.floor(((y - sheetTop()) / (height - MARGIN - sheetTop())) * channels.length), 0, channels.length - 1)];
  const holds = (onsetS, durationS) => Math.abs(onsetS + durationS / 2 - seconds) <= Math.max(durationS / 2, NEAR_PX * pixelS);
  const isOnStage = view.isNight && y < STAGE_STRIP;
  const mark = known.edits.marks.findLast(({ onset_s, duration_s, is_bad, channels }) => {
    if (isOnStage || (is_bad && duration_s >= known.layout.duration_s)) return false;
    if (y < sheetTop()) return holds(onset_s, Math.max(duration_s, NAME_PX * pixelS));
    return is_bad ? holds(onset_s, duration_s) && (channels?.includes(channel) ?? true) : holds(onset_s, 0);
  });
  const isOnRows = y >= sheetTop();
  const events = (known.stretch?.events ?? []).filter((event) => isOnRows && event.channel === channel && view.drawnKinds.includes(event.kind) && holds(event.onset_s, event.duration_s));
  return { x, y, width, height, seconds, channel: isOnRows ? channel : view.chosen, isOnRows, isOnStage, mark, events };
}

function explanation({ seconds, channel, isOnRows, isOnStage, mark, events }) {
  const epoch = Math.floor(seconds / epochS());
  if (isOnStage) return epoch < epochCount() ? `Epoch ${epoch + 1}: ${describeEpoch(epoch)}` : "";
  const { waves, trend } = (isOnRows && rowOf(channel)) || {};
  const flag = known.stretch?.flags.find(([its, onsetS, durationS]) => isOnRows && its === channel && onsetS <= seconds && seconds < onsetS + durationS);
  return [
    mark && describeMark(mark),
    flag && `Not counted: ${known.layout.flags[flag[3]].name}`,
    ...events.map(describeEvent),
    waves && describeWave(waves, seconds - known.stretch.start_s),
    trend && describeTrend(trend, seconds),
  ].filter(Boolean).join("\n");
}

function showTip(place) {
  const tip = byId("tip");
  tip.textContent = explanation(place);
  tip.hidden = !tip.textContent;
  tip.style.left = `${Math.min(place.x + 14, place.width - tip.offsetWidth)}px`;
  tip.style.top = `${place.y > place.height / 2 ? place.y - tip.offsetHeight - 14 : place.y + 18}px`;
}

function select(selection, more) {
  update({ selection, picked: null, ...more });
  const [fromS, toS] = selected() ?? [selection.toS, selection.toS];
  const trace = rowOf(view.chosen)?.trace;
  const isWhole = trace && known.stretch.start_s <= fromS && toS <= known.stretch.stop_s;
  const values = isWhole ? samplesOf(view.chosen, trace, fromS, toS).values.filter(Number.isFinite).sort() : [];
  const height = values.length ? `, ${(values.at(-1) - values[0]).toFixed(0)} µV peak to peak on ${label(view.chosen)}` : "";
  const rate = toS - fromS <= 2 ? ` (${(1 / (toS - fromS)).toFixed(1)} Hz)` : "";
  say(toS > fromS ? `${length(toS - fromS)}${rate} from ${exactTime(fromS)}${height}` : `${exactTime(fromS)} on ${label(view.chosen)}`);
}

let pressed = null;

sheet.onpointerdown = (event) => {
  if (event.button || !known.edits) return;
  sheet.setPointerCapture(event.pointerId);
  const place = under(event);
  pressed = { ...place, isDragged: event.shiftKey && view.selection !== null };
  byId("tip").hidden = true;
  if (pressed.isDragged) select({ fromS: (pressed.seconds = view.selection.fromS), toS: place.seconds });
};
sheet.onpointermove = (event) => {
  if (!known.edits) return;
  const place = under(event);
  if (!pressed) return showTip(place);
  pressed.isDragged ||= Math.abs(place.x - pressed.x) > NEAR_PX;
  if (pressed.isDragged) select({ fromS: pressed.seconds, toS: place.seconds }, { chosen: pressed.channel });
};
sheet.onpointerup = () => {
  if (pressed && !pressed.isDragged) {
    const { seconds, channel, mark, events } = pressed;
    select({ fromS: seconds, toS: seconds }, { chosen: channel, epoch: Math.floor(seconds / epochS()) });
    if (mark) pickMark(mark);
    else if (events.length) pickEvent(events.at(-1));
  }
  pressed = null;
};
sheet.onpointercancel = () => (pressed = null);
sheet.onpointerleave = () => (byId("tip").hidden = true);
sheet.ondblclick = () => view.picked?.mark && rename();

// Returns a handler that adds up a touchpad's small steps, and calls `turn` with 1 or -1 for each whole notch.
function byNotches(turn) {
  let turned = 0;
  return (event) => {
    event.preventDefault();
    if (Math.abs((turned += event.deltaY)) < WHEEL_NOTCH / 2) return;
    turn(Math.sign(turned), event);
    turned = 0;
  };
}

const zoomByWheel = byNotches((step, event) => zoom(neighbour(pages(), view.pageS, step), under(event).seconds));
sheet.onwheel = (event) => {
  byId("tip").hidden = true;
  if (event.ctrlKey) return zoomByWheel(event);
  event.preventDefault();
  slide((event.deltaX + event.deltaY) / WHEEL_NOTCH / 10);
};
byId("channels").onwheel = byNotches((step) => update({ firstRow: view.firstRow + 3 * step }));

const strips = byId("strips");
strips.onpointerdown = strips.onpointermove = (event) => {
  if (!known.edits) return;
  const seconds = clamp(event.offsetX / strips.clientWidth, 0, 1) * known.layout.duration_s;
  strips.title = `${clockTime(seconds)}${clockAt(seconds) ? `, ${clockAt(seconds).toISOString().slice(11, 19)} on the clock` : ""}`;
  if (event.type === "pointerdown" && !event.button) strips.setPointerCapture(event.pointerId);
  if (strips.hasPointerCapture(event.pointerId)) centre(seconds);
};
