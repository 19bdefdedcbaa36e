// Asks the server, and sends it the edits.

import { byId, post, request } from "./controls.js";
import { view } from "./state.js";

let pending = 0;
const troubles = new Map();

// The page is busy while this is awaited.
export async function busy(promise) {
  document.body.ariaBusy = ++pending > 0;
  try {
    return await promise;
  } finally {
    setTimeout(() => (document.body.ariaBusy = --pending > 0)); // once what follows from it has been asked
  }
}

// A trouble stands until the same thing has gone well.
export function trouble(subject, text) {
  troubles.set(subject, text);
  byId("notice").textContent = [...new Set(troubles.values())].join(" ").trim();
  byId("notice").hidden = !byId("notice").textContent;
}

export function say(text) {
  byId("status").textContent = byId("status").title = text;
}

function address(path, query) {
  const spelled = Object.entries({ montage: view.montage, ...query }).filter(([, value]) => value !== undefined);
  return `${path}?${new URLSearchParams(spelled.map(([name, value]) => [name, Array.isArray(value) ? JSON.stringify(value) : value]))}`;
}

export const ask = (path, query) => busy(request(address(path, query)));

export const floats = (packed) => new Float32Array(Uint8Array.from(atob(packed), (letter) => letter.charCodeAt(0)).buffer);

// Returns a function that keeps `take` supplied with the answer to the latest query, one question at a time.
export function follower(path, take) {
  let wanted, asked, isAsking;
  return async (query) => {
    wanted = address(path, query);
    if (isAsking) return;
    isAsking = true;
    while (asked !== wanted) {
      const { montage } = view;
      try {
        const answer = await busy(request((asked = wanted)));
        if (montage === view.montage) take(answer);
        trouble(path, "");
      } catch (error) {
        trouble(path, error.message);
      }
    }
    isAsking = false;
  };
}

// Edits go in order, each under a name of its own, so the server makes one only once however often it comes.
const unanswered = [];
const tab = Math.random().toString(36).slice(2);
let edits = 0;

const sendUnanswered = () => post("edit", JSON.stringify(unanswered.map(({ edit }) => edit)));

// Resolves to { text, onset_s } once the edit is in its file, or else to { refusal }.
export function send(edit) {
  const outcome = new Promise((resolve) => unanswered.push({ edit: { ...edit, id: `${tab}-${edits++}` }, resolve }));
  if (unanswered.length === 1) drain();
  return busy(outcome);
}

async function drain() {
  while (unanswered.length) {
    const count = unanswered.length;
    const { outcomes, refusal } = await sendUnanswered().catch((error) => ({ refusal: error.message }));
    unanswered.splice(0, count).forEach(({ resolve }, index) => resolve(outcomes?.[index] ?? { refusal }));
  }
}

export const sendBeforeClosing = () => unanswered.length && sendUnanswered();
