// The noise that is played into the headphones, to bring out a raised voice.

import { audioAddress, state } from "./common.js";

let noise = null;

/** The room's own noise if it has been recorded, and otherwise a rumble. */
async function noiseBuffer(audio) {
  const room = state.recordings.findLast((r) => !r.command && r.kind === "noise" && !r.fault);
  const buffer = room
    ? await audio.decodeAudioData(await (await fetch(audioAddress(room.name))).arrayBuffer())
    : audio.createBuffer(1, 3 * audio.sampleRate, audio.sampleRate);
  const samples = buffer.getChannelData(0);
  for (let i = 1; !room && i < samples.length; i++) samples[i] = 0.9 * samples[i - 1] + Math.random() - 0.5;
  const scale = 0.1 / Math.sqrt(samples.reduce((sum, x) => sum + x * x, 1e-9) / samples.length);
  buffer.copyToChannel(samples.map((x) => x * scale), 0);
  return buffer;
}

/** Plays it in that audio context, or stops it if there is none. */
export async function keepNoise(context) {
  if (context && !noise) {
    const source = new AudioBufferSourceNode(context, { loop: true });
    noise = source;
    source.connect(context.destination);
    source.start();
    source.buffer = await noiseBuffer(context);
  } else if (!context) {
    noise?.stop();
    noise = null;
  }
}
