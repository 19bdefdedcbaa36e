// The one text box for markers, names and montages.

import { byId } from "./controls.js";

let take = null;

// Whatever ends the typing keeps the text, but for Escape.
export function prompt(question, text, onText) {
  finishPrompt();
  take = onText;
  byId("question").textContent = question;
  byId("prompt").hidden = false;
  Object.assign(byId("answer"), { value: text }).focus();
  byId("answer").select();
}

export function finishPrompt() {
  const [onText, text] = [take, byId("answer").value.trim()];
  take = null;
  byId("answer").blur();
  byId("prompt").hidden = true;
  if (text) onText?.(text);
}

byId("prompt").onsubmit = (event) => {
  event.preventDefault();
  finishPrompt();
};
byId("answer").onblur = () => document.hasFocus() && take && finishPrompt(); // not for a look at another window
byId("answer").onkeydown = (event) => {
  if (event.key !== "Escape") return;
  take = null;
  finishPrompt();
};
