import { KEY_NAMES } from "./music.js";

const SWITCHES = ["a_cappella", "duet", "kind"];
const element = (id) => document.getElementById(id);
let state = {}, token = null;

function takeTokenFromAddress() {
  const given = new URLSearchParams(location.hash.slice(1)).get("token");
  token = given ?? token;
  if (given) history.replaceState(null, "", location.pathname);
  try {
    given ? localStorage.setItem("token", given) : (token ??= localStorage.getItem("token"));
  } catch {} // storage may be switched off
}

async function ask(path, settings) {
  const request = { headers: token ? { Authorization: `Bearer ${encodeURIComponent(token)}` } : {} };
  if (settings) Object.assign(request, { method: "POST", body: JSON.stringify(settings) });
  const answer = await fetch(path, request).then((response) => response.json(), () => ({ error: "the box does not answer" }));
  element("refusal").textContent = answer.error ? `Not allowed or not possible: ${answer.error}.` : "";
  if (answer.error) showSettings(state);
  return answer;
}

/** Only the box's own screen is told the token. */
export async function pair() {
  const answer = await fetch("/pairing").then((response) => response.json(), () => ({}));
  token = answer.token ?? token;
  element("pairing").hidden = !answer.qr;
  if (answer.qr) element("qr").src = answer.qr;
}

export function showSettings(latest) {
  state = latest;
  if (document.activeElement !== element("set-singer")) element("set-singer").value = state.singer ?? "";
  element("set-key").value = state.key ?? "";
  for (const name of SWITCHES) element(`set-${name}`).checked = state[name];
  element("end").disabled = !state.in_song;
}

export function wireControls() {
  takeTokenFromAddress();
  addEventListener("hashchange", takeTokenFromAddress);
  element("set-key").append(...KEY_NAMES.map((name) => new Option(name)));
  for (const name of ["singer", "key"]) element(`set-${name}`).onchange = ({ target }) => ask("/settings", { [name]: target.value || null });
  for (const name of SWITCHES) element(`set-${name}`).onchange = ({ target }) => ask("/settings", { [name]: target.checked });
  for (const name of ["start", "end"]) element(name).onclick = async () => (await ask(`/song/${name}`, {})).error || element("controls").close();
  element("close").onclick = () => element("controls").close();
  element("open").onclick = async () => {
    element("controls").showModal();
    element("pupils").replaceChildren(...((await ask("/pupils")).pupils ?? []).map((name) => new Option(name, name)));
  };
}
