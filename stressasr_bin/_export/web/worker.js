// Listens away from the page's thread. The sound comes straight from the worklet, so a busy page delays nothing.

import { Model } from "./stressasr.js";

const MOST_BEHIND = 30; // seconds of sound that may wait to be heard
const report = (error) => postMessage({ problem: error.message });
const give = (commands) => commands.length && postMessage({ commands });
let [model, stream, port] = [null, null, null];

function levelOf(samples) {
  const power = samples.reduce((sum, x) => sum + x * x, 0) / samples.length;
  return Math.max(10 * Math.log10(power), -60);
}

function start(rate, sound) {
  let waiting = 0;
  let wasAwake = false;
  [stream, port] = [model.stream(rate, { rejected: true }), sound];
  port.onmessage = async ({ data: samples }) => {
    waiting += samples.length;
    postMessage({ level: levelOf(samples) });
    if (waiting > MOST_BEHIND * rate) return report(new Error("This device is too slow for the model. Export it with --reader=false, or use the small system."));
    await stream.push(samples).then(give, report);
    waiting -= samples.length;
    if (stream && stream.isAwake !== wasAwake) postMessage({ isAwake: stream.isAwake });
    wasAwake = Boolean(stream?.isAwake);
  };
}

self.onmessage = async ({ data: { rate, sound, grammar, end } }) => {
  try {
    if (sound) start(rate, sound);
    if (grammar) await stream?.use(grammar);
    if (end && stream) {
      const ending = stream;
      [stream, port.onmessage] = [null, null];
      await ending.free(); // with no flush, which would take the half of a sentence for a command
    }
  } catch (error) {
    report(error);
  }
};

Model.load({ onProgress: (...progress) => postMessage({ progress }) }).then((loaded) => {
  model = loaded;
  postMessage({ grammars: model.grammars });
}, report);
