// A program written against the stressasr.d.ts of this release, which uses all that it offers. Do not bring it up to
// date: it stands for our users' programs. It runs in an exported folder:
//
//     node program.mjs model.bin <samples
//
// The samples are floats at 8 kHz. Each way of listening prints its name and what it heard, as a line of JSON.

import assert from "node:assert/strict";
import { readFileSync } from "node:fs";
import { buffer } from "node:stream/consumers";
import { pathToFileURL } from "node:url";
import { Model } from "./stressasr.js";

const [RATE, BLOCK] = [8000, 333];
const path = process.argv[2];
const bytes = new Uint8Array(readFileSync(path));
const samples = new Float32Array(new Uint8Array(await buffer(process.stdin)).buffer);

const print = (name, value) => console.log(JSON.stringify([name, value]));

/** Only the released fields, since a later release may add others. */
function described({ text, start, end, confidence, level, style, intent, slots, rejected, words }) {
  const own = words.map(({ word, start, end }) => ({ word, start, end }));
  return { text, start, end, confidence, level, style, intent, slots, rejected, words: own };
}

/** No call is awaited before the next is made, for they take effect in order. */
async function hear(name, stream, audio = samples) {
  const calls = [];
  for (let done = 0; done < audio.length; done += BLOCK) calls.push(stream.push(audio.subarray(done, done + BLOCK)));
  calls.push(stream.flush());
  print(name, (await Promise.all(calls)).flat().map(described));
}

async function hearWith(name, model, options, audio) {
  const stream = model.stream(RATE, options);
  await hear(name, stream, audio);
  await stream.free();
}

async function tryOneStream(model) {
  const stream = model.stream(RATE);
  await hear("first", stream);
  await hear("again", stream);
  await assert.rejects(stream.use("nonsense"), /grammar/);
  await stream.use("model");
  await hear("switched", stream);
  await stream.push(samples.subarray(0, samples.length >> 1));
  await stream.reset();
  await hear("reset", stream);
  await stream.free();
  await assert.rejects(stream.push(samples));
}

async function tryOptions(model) {
  await hearWith("strict", model, { minConfidence: 1 });
  await hearWith("rejected", model, { minConfidence: 1, rejected: true });
  await hearWith("faint", model, { wakeSeconds: 4, ignoreFainter: 10, wearerLevel: -3, rejected: true });
  assert.throws(() => model.stream(999));
  assert.throws(() => model.stream(RATE, { minConfidence: 2 }));
}

async function tryBadModels() {
  const flipped = (at) => bytes.map((byte, i) => (i === at ? byte ^ 1 : byte));
  await assert.rejects(Model.load({ model: bytes.subarray(0, -1) }), /truncated/);
  await assert.rejects(Model.load({ model: flipped(bytes.length >> 1) }), /damaged/);
  await assert.rejects(Model.load({ model: flipped(17) }), /newer/);
}

async function trySources() {
  const core = new URL("core.wasm", import.meta.url);
  const onProgress = (loaded, total) => assert.ok(loaded <= total);
  const ort = await import("onnxruntime-web");
  const every = {
    bytes: { model: bytes, core: new Uint8Array(readFileSync(core)), ort, onProgress },
    addresses: { model: pathToFileURL(path), core },
  };
  for (const [name, sources] of Object.entries(every)) {
    const model = await Model.load(sources);
    await hearWith(name, model);
    await model.free();
  }
  await (await Model.load()).free();
}

const model = await Model.load({ model: path });
print("model", { rate: model.rate, grammars: model.grammars });
await tryOneStream(model);
await tryOptions(model);
const integers = Int16Array.from(samples, (sample) => Math.round(sample * 32768));
await hearWith("integers", model, {}, integers);
const leftOver = model.stream(RATE);
await model.free();
await assert.rejects(leftOver.flush());
await tryBadModels();
await trySources();
