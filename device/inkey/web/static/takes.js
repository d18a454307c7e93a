/** A list of takes, each of which can be given to somebody else or discarded, and that undone. */
import { ask } from "./box.js";
import { button, element, fill, make } from "./dom.js";
import { say } from "./words.js";

const undoable = [];

async function change(take, wanted, onChange) {
  const before = { take: take.id, singer: take.singer, pupil: take.pupil, discarded: Boolean(take.discarded) };
  if ((await ask("/takes/change", { take: take.id, ...wanted })).error) return;
  undoable.push(before);
  element("undo").disabled = false;
  element("undo").onclick = async () => {
    await ask("/takes/change", undoable.pop());
    element("undo").disabled = !undoable.length;
    onChange();
  };
  onChange();
}

/** `pupils` settles which of two namesakes in different classes is meant. */
export function showTakes(takes, kind, onChange, pupils = []) {
  function row(take) {
    const when = take.started_at.slice(0, 16).replace("T", " "), about = `${when} ${take.singer ?? ""}`;
    const owner = make("input", { value: take.singer ?? "", maxLength: 120, ariaLabel: say("Whose take it is: {take}", { take: about }) });
    owner.setAttribute("list", "pupils");
    owner.onchange = () => change(take, { singer: owner.value, pupil: pupils.find(({ singer }) => singer === owner.value)?.id }, onChange);
    const older = take.score_version < takes[0].score_version || take.score_version === 1;
    const mark = kind ? "" : `${take.score ?? "–"}${older ? ` (${say("older rule")})` : ""}`;
    const action = take.discarded ? say("Restore") : say("Discard");
    return make(
      "li",
      { className: take.discarded ? "discarded" : "" },
      make("a", { href: take.report, target: "_blank", textContent: [when, take.title ?? take.tune].filter(Boolean).join(" · ") }),
      make("b", { textContent: mark }),
      owner,
      button(action, () => change(take, { discarded: !take.discarded }, onChange), `${action}: ${about}`),
    );
  }
  fill(element("takes"), takes, row, kind);
}
