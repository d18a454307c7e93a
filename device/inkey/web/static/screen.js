import { pair, showSettings, wireControls } from "./controls.js";
import { Lanes } from "./lanes.js";
import { scaleOf, toMidi } from "./music.js";

const TOO_QUIET_DB = -50, QUIET_TICKS = 20, CLIPPING_TICKS = 15;
const REVEAL_MS = 20000, SILENT_STREAM_MS = 6000, RETRY_MS = 1000, PAIR_MS = 30000;
const element = (id) => document.getElementById(id);
const write = (id, text) => element(id).textContent === String(text) || (element(id).textContent = text);
const overlay = location.pathname === "/overlay", lanes = new Lanes(element("lanes"));
let state = {}, lastSong, quietTicks = 0, clippingTicks = 0, revealTimer, streamTimer, stream;

function showTick(tick) {
  lanes.add(tick);
  const scale = scaleOf(tick.key), midi = tick.f0_hz && toMidi(tick.f0_hz, tick.tuning_cents);
  write("note", midi ? scale.name(midi) + (scale.has(midi) ? "" : " ✕") : "–");
  write("key", tick.key ?? "–");
  write("score", tick.score ?? "–");
  element("level").value = tick.level_db;
  quietTicks = tick.level_db < TOO_QUIET_DB ? quietTicks + 1 : 0;
  clippingTicks = tick.clipping ? CLIPPING_TICKS : clippingTicks - 1;
  const quiet = quietTicks > QUIET_TICKS && !state.paused && (state.in_song || (!overlay && element("reveal").hidden));
  write("warning", clippingTicks > 0 ? "▲ Too loud: turn the microphone down" : quiet ? "▼ Too quiet: sing up, or come closer" : "");
}

function leaderboardRow(song) {
  const row = document.createElement("li"), name = document.createElement("span"), score = document.createElement("b");
  name.textContent = song.singer ?? song.title ?? `Song at ${song.started_at.slice(11, 16)}`;
  score.textContent = song.score;
  row.append(name, score);
  return row;
}

function showState(latest) {
  state = latest;
  document.body.classList.toggle("kind", state.kind);
  document.body.classList.toggle("idle", !state.in_song);
  write("singer", state.singer ?? (state.in_song ? "Now singing" : "inkey"));
  const doing = state.paused ? "Paused" : state.in_song ? (state.title ?? "Listening") : "Waiting for a song";
  write("status", [doing, state.a_cappella && "a cappella", state.duet && "duet"].filter(Boolean).join(" · "));
  write("warning", state.device_lost ? "⚠ No microphone: check its cable" : "");
  element("leaderboard").replaceChildren(...state.leaderboard.map(leaderboardRow));
  showSettings(state);
  if (lastSong) describe(lastSong);
}

function describe(song) {
  const [opening = "No score", ...advice] = song.feedback;
  write("reveal-singer", [song.singer, song.title].filter(Boolean).join(" · "));
  write("reveal-score", song.score ?? "");
  write("reveal-words", opening.split(":")[0]);
  const sentences = song.reason ? [song.reason] : [opening.split(": ")[1], ...advice];
  write("reveal-advice", sentences.filter((sentence) => !state.kind || !/\d/.test(sentence)).join(" "));
}

function reveal(song) {
  describe((lastSong = song));
  element("reveal").hidden = false;
  clearTimeout(revealTimer);
  revealTimer = setTimeout(() => (element("reveal").hidden = true), REVEAL_MS);
}

/** When one song runs straight into the next, its result still gets a few seconds. */
function makeWayForSong() {
  clearTimeout(revealTimer);
  revealTimer = setTimeout(() => (element("reveal").hidden = true), REVEAL_MS / 5);
}

const HANDLERS = { tick: showTick, state: showState, song_end: reveal, song_start: makeWayForSong };

/** EventSource gives up after an error status, and never notices a box that has lost power. */
function connect() {
  const retryIn = (delay) => {
    clearTimeout(streamTimer);
    streamTimer = setTimeout(() => (write("status", "Reconnecting…"), connect()), delay);
  };
  stream?.close();
  stream = new EventSource("/events");
  retryIn(SILENT_STREAM_MS);
  stream.onopen = () => overlay || pair();
  stream.onerror = () => (stream.close(), retryIn(RETRY_MS));
  stream.onmessage = ({ data }) => {
    retryIn(SILENT_STREAM_MS);
    const event = JSON.parse(data);
    HANDLERS[event.event]?.(event);
  };
}

document.body.classList.toggle("overlay", overlay);
if (!overlay) {
  wireControls();
  setInterval(pair, PAIR_MS);
}
connect();
