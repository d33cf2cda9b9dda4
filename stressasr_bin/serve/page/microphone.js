// The microphone with none of the browser's processing, and the finding of a sound's start and end. A block is 20 ms.

import { showProblem } from "./common.js";

const TROUBLES = {
  NotAllowedError: "The browser was not allowed to use the microphone. Allow it with the icon beside the address, and try again.",
  NotFoundError: "No microphone was found. Plug one in, and try again.",
  NotReadableError: "The microphone could not be opened. Close any other program that uses it, and try again.",
};
const FLOOR_BLOCKS = 100; // the floor is the least level in so many
const RISE = 14; // dB over the floor at which a sound starts
const LEAST_FLOOR = -72; // dB; digital silence is no measure of a room
const MARGIN = 18; // blocks that are kept on each side of a sound
const SHORTEST = 6; // loud blocks; fewer are a click, such as that of a key
const LONGEST = 500;

let current = null;
let closings = 0;

export function closeMicrophone() {
  const closing = current;
  current = null;
  closings++;
  closing?.close();
}

/**
 * Calls `hear(block, decibels)` until the microphone is closed, and then `closed()`. There is one user at a time.
 * It gives null, and calls neither, if it was closed before it had opened.
 */
export async function openMicrophone(meter, hear, closed) {
  closeMicrophone();
  const turn = closings;
  const audio = { echoCancellation: false, noiseSuppression: false, autoGainControl: false };
  const stream = await navigator.mediaDevices.getUserMedia({ audio }).catch((error) => {
    throw new Error(TROUBLES[error.name] ?? `The microphone could not be opened: ${error.message}`);
  });
  const [track] = stream.getAudioTracks();
  const context = new AudioContext({ sampleRate: track.getSettings().sampleRate });
  await context.audioWorklet.addModule("worklet.js");
  const node = new AudioWorkletNode(context, "blocks", { numberOfOutputs: 0 });
  if (turn !== closings) {
    track.stop();
    context.close();
    return null;
  }
  current = {
    close() {
      node.port.onmessage = null;
      track.stop();
      context.close();
      meter.value = meter.min;
      closed();
    },
  };
  track.onended = () => {
    closeMicrophone();
    showProblem("The microphone was disconnected.");
  };
  node.port.onmessage = ({ data }) => {
    const mean = data.reduce((sum, x) => sum + x, 0) / data.length;
    const power = data.reduce((sum, x) => sum + (x - mean) ** 2, 0) / data.length;
    const decibels = 10 * Math.log10(power / 32768 ** 2 + 1e-12);
    meter.value = Math.max(decibels + 9, meter.value - 1.5);
    hear(data, decibels);
  };
  context.createMediaStreamSource(stream).connect(node);
  return context;
}

export class Endpointer {
  levels = [];
  blocks = [];
  count = 0;
  loud = 0;
  quiet = 0;
  peak = -Infinity;
  onset = 0;

  /** So many quiet blocks end a sound. */
  constructor(pause) {
    this.pause = pause;
  }

  /** Gives a sound once it has ended: its blocks, their start and end, and its onset, all in seconds. */
  push(block, decibels) {
    this.count++;
    this.blocks.push(block);
    if (!this.loud) this.levels = [...this.levels.slice(-FLOOR_BLOCKS), decibels];
    const heard = this.levels.filter((level) => level > -110); // a microphone starts with zeros
    const floor = Math.max(Math.min(...(heard.length > 5 ? heard : [decibels])), LEAST_FLOOR);
    if (decibels > (this.loud ? Math.max(floor + RISE / 2, this.peak - 32) : floor + RISE)) {
      if (++this.loud === SHORTEST) this.onset = (this.count - SHORTEST) / 50;
      this.quiet = 0;
      this.peak = Math.max(this.peak, decibels);
    } else if (this.loud) this.quiet++;
    else this.blocks = this.blocks.slice(-MARGIN);
    return this.quiet < this.pause && this.blocks.length < LONGEST ? null : this.finish();
  }

  /** The sound so far, if there is one. */
  finish() {
    const after = Math.max(this.quiet - MARGIN, 0);
    const blocks = this.blocks.slice(0, this.blocks.length - after);
    const sound = { blocks, onset: this.onset, start: (this.count - this.blocks.length) / 50, end: (this.count - after) / 50 };
    const isLongEnough = this.loud >= SHORTEST;
    const levels = this.quiet < this.pause ? [] : this.levels; // a noise that does not end is the new floor
    Object.assign(this, { levels, blocks: this.blocks.slice(-MARGIN), loud: 0, quiet: 0, peak: -Infinity });
    return isLongEnough ? sound : null;
  }
}
