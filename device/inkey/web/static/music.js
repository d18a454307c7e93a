const SHARPS = ["C", "C#", "D", "D#", "E", "F", "F#", "G", "G#", "A", "A#", "B"];
const FLATS = ["C", "Db", "D", "Eb", "E", "F", "Gb", "G", "Ab", "A", "Bb", "B"];
const MAJOR_SCALE = [0, 2, 4, 5, 7, 9, 11];

export const KEY_NAMES = [
  ..."C Db D Eb E F F# G Ab A Bb B".split(" ").map((tonic) => `${tonic} major`),
  ..."C C# D Eb E F F# G G# A Bb B".split(" ").map((tonic) => `${tonic} minor`),
];

export const toMidi = (hz, tuningCents) => 69 + 12 * Math.log2(hz / 440) - tuningCents / 100;

/** Until the key is known, every note is in the scale. */
export function scaleOf(keyName) {
  const index = KEY_NAMES.indexOf(keyName), minor = index >= 12, signature = (index + 3 * minor) % 12;
  const names = [1, 3, 5, 8, 10].includes(signature) || (signature === 6 && minor) ? FLATS : SHARPS;
  return {
    known: index >= 0,
    has: (midi) => index < 0 || MAJOR_SCALE.includes((Math.round(midi) - signature + 12) % 12),
    isTonic: (midi) => index >= 0 && midi % 12 === index % 12,
    name: (midi) => names[Math.round(midi) % 12] + (Math.floor(Math.round(midi) / 12) - 1),
  };
}
