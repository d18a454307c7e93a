import { scaleOf, toMidi } from "./music.js";

const FRAME_S = 0.02, TICK_S = 0.1, SHOWN_S = 8, LANES = 20, LARGEST_JOINED_STEP = 3;
const REDRAW_MS = 40; // a board's browser shares its cores with the scoring

/** The pitch line over the scale's lanes. In key it is a solid line; off key, a row of crosses. */
export class Lanes {
  constructor(canvas) {
    Object.assign(this, { canvas, voices: [[], []], scale: scaleOf(null), centre: 62, wanted: 62, time: 0, heardAt: 0 });
    setInterval(() => document.hidden || this.draw(), REDRAW_MS);
  }

  add(tick) {
    if (tick.time_s < this.time) this.voices = [[], []];
    Object.assign(this, { time: tick.time_s, heardAt: performance.now(), scale: scaleOf(tick.key) });
    const point = (hz, time) => {
      const midi = hz && toMidi(hz, tick.tuning_cents);
      return { time, midi, right: !hz || this.scale.has(midi) };
    };
    const trace = tick.trace_hz.map((hz, n) => point(hz, tick.time_s - TICK_S + (n + 1) * FRAME_S));
    const passing = trace.filter(({ right }) => !right).length < 3; // on the way from one note to the next
    this.voices[0].push(...trace.map((heard) => ({ ...heard, right: heard.right || passing })));
    this.voices[1].push(point(tick.second_f0_hz, tick.time_s));
    this.voices = this.voices.map((points) => points.filter(({ time }) => time > this.time - SHOWN_S));
    const sung = this.voices.flat().map(({ midi }) => midi).filter(Boolean).sort((a, b) => a - b);
    if (sung.length < 10) return;
    const middle = (sung[Math.floor(sung.length * 0.05)] + sung[Math.floor(sung.length * 0.95)]) / 2;
    if (Math.abs(middle - this.wanted) > 2.5) this.wanted = middle;
  }

  draw() {
    const { canvas, scale } = this, pen = canvas.getContext("2d");
    const width = Math.round(canvas.clientWidth * devicePixelRatio), height = Math.round(canvas.clientHeight * devicePixelRatio);
    if (canvas.width !== width || canvas.height !== height) Object.assign(canvas, { width, height });
    this.centre += (this.wanted - this.centre) * 0.1;
    const lane = height / LANES, left = Math.min(lane * 2.2, width * 0.14);
    const now = this.time + Math.min((performance.now() - this.heardAt) / 1000, 2 * TICK_S);
    const x = (time) => left + (width * 0.96 - left) * (1 - (now - time) / SHOWN_S);
    const y = (midi) => height / 2 - (midi - this.centre) * lane;
    pen.clearRect(0, 0, width, height);
    Object.assign(pen, { font: `600 ${Math.min(lane * 0.8, left / 2.6)}px system-ui`, textBaseline: "middle", lineCap: "round", lineJoin: "round" });
    for (let midi = Math.floor(this.centre - LANES / 2); midi <= this.centre + LANES / 2 + 1; midi++) {
      if (!scale.has(midi)) continue;
      pen.fillStyle = scale.isTonic(midi) ? "#3d5f7ad9" : scale.known ? "#24394bd9" : "#16232fd9";
      pen.fillRect(0, y(midi + 0.46), width, lane * 0.92);
      pen.fillStyle = "#d5e1ea";
      pen.fillText(scale.name(midi), lane * 0.2, y(midi));
    }
    this.voices.forEach((points, voice) => {
      const line = new Path2D(), crosses = new Path2D(), arm = lane * 0.2;
      let crossedAt = -Infinity;
      points.forEach(({ time, midi, right }, n) => {
        const before = points[n - 1];
        if (!midi || x(time) < left) return;
        if (right) {
          const joined = before?.midi && before.right && Math.abs(midi - before.midi) < LARGEST_JOINED_STEP;
          line[joined ? "lineTo" : "moveTo"](x(time), y(midi));
        } else if (x(time) - crossedAt > 2.4 * arm) {
          crossedAt = x(time);
          for (const slope of [arm, -arm]) {
            crosses.moveTo(x(time) - arm, y(midi) - slope);
            crosses.lineTo(x(time) + arm, y(midi) + slope);
          }
        }
      });
      Object.assign(pen, { strokeStyle: voice ? "#e2c6ff" : "#5fd4f4", lineWidth: Math.min(lane * (voice ? 0.14 : 0.26), width / 110) });
      pen.stroke(line);
      Object.assign(pen, { strokeStyle: "#ffb454", lineWidth: lane * 0.11 });
      pen.stroke(crosses);
    });
  }
}
