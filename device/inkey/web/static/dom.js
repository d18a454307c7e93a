/** Building the page. Users' text only ever goes in as text. */
export const element = (id) => document.getElementById(id);

export function write(id, text) {
  if (element(id).textContent !== String(text)) element(id).textContent = text;
}

export function make(tag, properties = {}, ...children) {
  const made = Object.assign(document.createElement(tag), properties);
  made.append(...children);
  return made;
}

export const button = (text, onclick, ariaLabel = null) => make("button", { type: "button", textContent: text, onclick, ariaLabel });

const shown = new WeakMap();

/** Rebuilds a list only when its data changes, and keeps the keyboard's place in it. */
export function fill(container, items, build, ...alsoDependsOn) {
  const data = JSON.stringify([items, alsoDependsOn, document.documentElement.lang]);
  if (shown.get(container) === data) return;
  shown.set(container, data);
  const controls = () => [...container.querySelectorAll("button, a, input")];
  const focused = controls().indexOf(document.activeElement);
  container.replaceChildren(...items.map(build));
  if (focused >= 0) (controls()[focused] ?? controls().at(-1))?.focus();
}

/** For matching names in part, whatever their case and accents. */
export const bare = (text) =>
  text.toLowerCase().normalize("NFKD").replace(/\p{M}/gu, "").replace(/[łøđħıß]/g, (letter) => ({ ł: "l", ø: "o", đ: "d", ħ: "h", ı: "i", ß: "ss" })[letter]);
