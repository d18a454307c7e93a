/** Talking to the box: the token, requests, and the event stream. */
import { element, write } from "./dom.js";
import { say } from "./words.js";

const SILENT_STREAM_MS = 6000, RETRY_MS = 1000;
let token = null;

function takeTokenFromAddress() {
  const given = new URLSearchParams(location.hash.slice(1)).get("token");
  token = given ?? token;
  if (given) history.replaceState(null, "", location.pathname);
  try {
    if (given) localStorage.setItem("token", given);
    else token ??= localStorage.getItem("token");
  } catch {
    // Storage may be switched off.
  }
}
takeTokenFromAddress();
addEventListener("hashchange", takeTokenFromAddress);

export function request(path, body) {
  const options = { headers: token ? { Authorization: `Bearer ${encodeURIComponent(token)}` } : {} };
  if (body) Object.assign(options, { method: "POST", body: body instanceof Blob ? body : JSON.stringify(body) });
  return fetch(path, options);
}

/** The answer's JSON. A refusal is shown in the open dialog, or else on the page. */
export async function ask(path, body) {
  const answer = await request(path, body).then(
    (response) => response.json().catch(() => ({ error: response.status === 413 ? say("the file is over 5 MB") : response.statusText })),
    () => ({ error: say("the box does not answer") }),
  );
  if (answer.error || body) showRefusal(answer.error);
  return answer;
}

export function showRefusal(error) {
  for (const place of document.querySelectorAll(".refusal")) place.textContent = "";
  const place = document.querySelector("dialog[open] .refusal") ?? element("trouble");
  if (error) place.textContent = say("Not possible: {why}.", { why: error });
}

/** Only the box's own screen is told the token. */
export async function pair() {
  const answer = await fetch("/pairing").then((response) => response.json()).catch(() => ({}));
  token = answer.token ?? token;
  return answer;
}

/** EventSource gives up after an error status, and never notices a box that has lost power. */
export function listen(handlers) {
  let stream, timer;
  function retryIn(delay) {
    clearTimeout(timer);
    timer = setTimeout(() => {
      write("status", say("Reconnecting…"));
      connect();
    }, delay);
  }
  function connect() {
    stream?.close();
    stream = new EventSource("/events");
    retryIn(SILENT_STREAM_MS);
    stream.onopen = () => handlers.open?.();
    stream.onerror = () => {
      stream.close();
      retryIn(RETRY_MS);
    };
    stream.onmessage = ({ data }) => {
      retryIn(SILENT_STREAM_MS);
      const event = JSON.parse(data);
      handlers[event.event]?.(event);
    };
  }
  connect();
}

export function setClockFromHere() {
  const now = new Date(), minutes = -now.getTimezoneOffset();
  const two = (number) => String(Math.floor(number)).padStart(2, "0");
  const local = new Date(now.getTime() + minutes * 60000).toISOString().slice(0, 19);
  return ask("/clock", { now: `${local}${minutes < 0 ? "-" : "+"}${two(Math.abs(minutes) / 60)}:${two(Math.abs(minutes) % 60)}` });
}
