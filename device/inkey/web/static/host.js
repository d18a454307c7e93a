/** The host's controls: the queue, the last few takes and the settings. */
import { ask } from "./box.js";
import { showSettings, wireSettings } from "./controls.js";
import { button, element, fill, make } from "./dom.js";
import { showTakes } from "./takes.js";
import { say } from "./words.js";

const TAKES_SHOWN = 4;
let state = {};

async function loadTakes() {
  showTakes(((await ask("/takes")).takes ?? []).slice(0, TAKES_SHOWN), state.kind, loadTakes);
}

export function showControls(latest) {
  const changed = latest.revision !== state.revision || latest.kind !== state.kind;
  state = latest;
  showSettings(state);
  const waiting = (singer) =>
    make("li", {}, make("span", { textContent: singer }), button("✕", () => ask("/queue/remove", { singer }), say("Remove {name}", { name: singer })));
  fill(element("waiting"), state.queue, waiting);
  element("next").disabled = !state.queue.length && !state.singer;
  if (changed && element("controls").open) loadTakes();
}

export function wireControls() {
  wireSettings();
  const add = async () => {
    if (!(await ask("/queue/add", { singer: element("newcomer").value })).error) element("newcomer").value = "";
  };
  element("add").onclick = add;
  element("newcomer").addEventListener("keydown", (event) => event.key === "Enter" && !event.isComposing && add());
  element("next").onclick = () => ask("/queue/next", {});
  element("reset").onclick = () => confirm(say("Clear the leaderboard? The history keeps every take.")) && ask("/leaderboard/reset", {});
  element("close").onclick = () => element("controls").close();
  element("open").onclick = async () => {
    element("controls").showModal();
    fill(element("pupils"), (await ask("/pupils")).pupils ?? [], (name) => new Option(name, name));
    loadTakes();
  };
}
