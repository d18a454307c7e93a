/** The teacher's page: the class, whose turn it is, and each pupil's progress. */
import { ask, listen, pair, request, showRefusal } from "./box.js";
import { change, showSettings, wireSettings } from "./controls.js";
import { bare, button, element, fill, make, write } from "./dom.js";
import { showExercises, wireExercises } from "./exercises.js";
import { wireImport } from "./importing.js";
import { plot } from "./progress.js";
import { showTakes } from "./takes.js";
import { say, useLanguage } from "./words.js";

let state = {}, loadedRevision = null, shownClass = localStorageOr("class"), pupils = [], viewed = null;

function localStorageOr(name, value) {
  try {
    if (value) localStorage.setItem(name, value);
    return localStorage.getItem(name);
  } catch {
    return value ?? null;
  }
}

async function loadTakes() {
  const query = viewed ? { pupil: viewed.id } : { singer: element("search").value };
  const asked = viewed, { takes = [] } = await ask(`/takes?${new URLSearchParams(query)}`);
  if (asked !== viewed) return;
  write("viewed", viewed?.singer ?? say("Latest takes"));
  element("delete-pupil").hidden = element("everybody").hidden = !viewed;
  plot(viewed ? takes : [], state.kind);
  showTakes(takes, state.kind, loadTakes, pupils);
}

function view(pupil) {
  viewed = pupil;
  return loadTakes();
}

function choose(pupil) {
  change({ pupil: pupil.id });
  view(pupil);
}

function showPupils() {
  const words = bare(element("search").value).split(/\s+/);
  function row(pupil) {
    const turn = button(pupil.singer, () => choose(pupil));
    turn.ariaPressed = pupil.singer === state.singer;
    const look = async () => {
      await view(pupil);
      element("viewed").focus();
    };
    const mark = state.kind ? "" : (pupil.latest ?? "");
    return make("li", {}, turn, make("b", { textContent: mark }), button(say("Progress"), look, `${say("Progress")}: ${pupil.singer}`));
  }
  fill(element("class"), pupils.filter(({ singer }) => words.every((word) => bare(singer).includes(word))), row, state.singer, state.kind);
  element("next").disabled = !pupils.length;
}

async function loadClass(name = shownClass) {
  const answer = await ask(`/classes?${new URLSearchParams({ class: name ?? "" })}`);
  if (answer.error) return;
  ({ pupils } = answer);
  shownClass = localStorageOr("class", answer.shown) ?? answer.shown;
  viewed = pupils.find(({ id }) => id === viewed?.id) ?? null;
  for (const id of ["classes", "class-names"]) fill(element(id), answer.classes, (one) => new Option(one, one));
  fill(element("pupils"), pupils, ({ singer }) => new Option(singer, singer));
  element("classes").value = shownClass;
  element("no-class").hidden = pupils.length > 0;
  element("with-class").hidden = !pupils.length;
  showPupils();
  await loadTakes();
}

async function download(kind) {
  const response = await request(`/marks.${kind}?${new URLSearchParams({ class: shownClass })}`);
  if (!response.ok) return showRefusal((await response.json()).error);
  const link = make("a", { href: URL.createObjectURL(await response.blob()), download: `${shownClass}.${kind}` });
  link.click();
  setTimeout(() => URL.revokeObjectURL(link.href), 60000);
}

async function deletePupil() {
  if (!confirm(say("Delete {name} for good?", { name: viewed.singer }))) return;
  const { reports = [] } = await ask("/pupils/delete", { pupil: viewed.id });
  write("left-on-disk", reports.length ? say("These reports on the box still hold the name: {files}", { files: reports.join(", ") }) : "");
  loadClass();
}

function show() {
  const singer = (state.in_song ? state.singing : state.singer) ?? say("nobody");
  write("status", state.recording ? say("Recording an exercise") : state.in_song ? say("Singing: {name}", { name: singer }) : say("Up next: {name}", { name: singer }));
  showSettings(state);
  showExercises(state);
  showPupils();
  if (loadedRevision !== `${state.revision} ${state.kind} ${state.language}`) loadClass();
  loadedRevision = `${state.revision} ${state.kind} ${state.language}`;
}

wireSettings();
wireExercises();
wireImport(() => shownClass, loadClass);
element("classes").onchange = ({ target }) => loadClass(target.value);
element("search").oninput = () => {
  showPupils();
  view(null);
};
element("next").onclick = () => choose(pupils[(pupils.findIndex(({ singer }) => singer === state.singer) + 1) % pupils.length]);
element("everybody").onclick = () => view(null);
element("delete-pupil").onclick = deletePupil;
for (const kind of ["csv", "xlsx"]) element(kind).onclick = () => download(kind);
let paired = Promise.resolve();
listen({
  open() {
    loadedRevision = null;
    paired = pair();
  },
  state(latest) {
    state = latest;
    Promise.all([paired, useLanguage(state.language)]).then(show);
  },
  song_end: (song) => write("last", [song.singer, state.kind ? song.advice : (song.score ?? song.reason), ...(state.kind ? [] : song.feedback)].filter((part) => part !== null).join(" · ")),
});
