/** Importing a class list: a preview first, and then add or replace. */
import { ask } from "./box.js";
import { element, fill, make, write } from "./dom.js";
import { say } from "./words.js";

let columns = [];

function send(action) {
  const query = new URLSearchParams({ class: element("class-name").value, action, heading: element("heading").value, encoding: element("encoding").value, sheet: element("sheet").value });
  for (const number of columns) query.append("column", number);
  return ask(`/classes/import?${query}`, element("class-file").files[0]);
}

async function preview() {
  const found = await send("preview"), names = found.names ?? [];
  const ticked = columns.length ? columns : (found.used ?? []).map((name) => found.columns.indexOf(name) + 1);
  const choice = (name, n) => {
    const box = make("input", { type: "checkbox", checked: ticked.includes(n + 1) });
    box.onchange = () => {
      columns = box.checked ? [...ticked, n + 1] : ticked.filter((number) => number !== n + 1);
      preview();
    };
    return make("label", { className: "switch" }, box, name);
  };
  fill(element("columns"), found.columns ?? [], choice, ticked);
  fill(element("remarks"), found.remarks ?? [], (text) => make("li", { textContent: text }));
  fill(element("preview"), names, (text) => make("li", { textContent: text }));
  write("leaving", found.left?.length ? say("Replacing removes: {names}", { names: found.left.join(", ") }) : "");
  element("import-add").disabled = !names.length;
  element("import-replace").disabled = !found.left?.length;
}

export function wireImport(shownClass, onImport) {
  element("class-file").onchange = ({ target: { files: [file] } }) => {
    if (!file) return;
    columns = [];
    element("class-name").value = shownClass() && file.name.includes(shownClass()) ? shownClass() : file.name.replace(/\.\w+$/, "");
    element("heading").value = element("encoding").value = element("sheet").value = "";
    element("import").showModal();
    preview();
  };
  for (const id of ["class-name", "heading", "encoding", "sheet"]) element(id).onchange = preview;
  for (const action of ["add", "replace"]) {
    element(`import-${action}`).onclick = async () => {
      if ((await send(action)).error) return;
      element("import").close();
      onImport(element("class-name").value.trim());
    };
  }
  element("import-cancel").onclick = () => element("import").close();
  element("import").onclose = () => (element("class-file").value = "");
}
