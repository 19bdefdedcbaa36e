// What the pages share in working their controls.

export const byId = (id) => document.getElementById(id);

// Labels and markers are users' text, so everything enters the page as a text node.
export function element(tag, className, colour, ...children) {
  const node = Object.assign(document.createElement(tag), { className });
  if (colour) node.style.setProperty("--colour", colour);
  node.append(...children);
  return node;
}

export const isPressed = (button) => button.getAttribute("aria-pressed") === "true";

export function toggle(button, pressed = !isPressed(button)) {
  button.setAttribute("aria-pressed", pressed);
}

// Returns the server's answer, or throws its reason for refusing.
export async function request(path, options) {
  const answer = await fetch(path, options).catch(() => null);
  if (!answer) throw new Error("wavetally did not answer, so that was not done.");
  if (!answer.ok) throw new Error(await answer.text());
  return answer.json();
}

// It is carried out even if the tab closes.
export const post = (action, body) => request(action, { method: "POST", body, keepalive: true });

// Gives `onKey` every key that is not typed into a text box; it returns whether the key was its own.
// A control gives up the focus once it is used, or it would take the next keys for itself.
// Only a list that was reached with Tab keeps the arrows.
export function keepKeysFree(onKey) {
  const isTextBox = (node) => node.matches?.("input:not([type])");
  const release = () => document.activeElement.blur();
  let isTabbing = false;
  addEventListener("pointerdown", () => (isTabbing = false));
  addEventListener("click", ({ target }) => target.closest?.("button, [type=checkbox]") && !isTextBox(document.activeElement) && release());
  addEventListener("change", ({ target }) => isTextBox(target) || target.blur());
  addEventListener("keydown", (event) => {
    isTabbing ||= event.key === "Tab";
    if (isTextBox(event.target)) {
      if (event.key === "Escape") release();
    } else if (!(isTabbing && event.target.matches?.("select") && event.key.startsWith("Arrow")) && onKey(event)) {
      event.preventDefault();
    }
  });
}

// Keeps the values of these controls through a reload.
export function remember(page, ids) {
  for (const control of ids.map(byId)) {
    const [key, property] = [`${page}.${control.id}`, control.type === "checkbox" ? "checked" : "value"];
    const kept = JSON.parse(localStorage.getItem(key));
    const isOffered = !control.options || [...control.options].some((option) => option.value === kept);
    if (kept !== null && isOffered) control[property] = kept;
    control.addEventListener("change", () => localStorage.setItem(key, JSON.stringify(control[property])));
  }
}
