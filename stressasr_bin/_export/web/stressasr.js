// stressasr's core for JavaScript. The core makes every decision, and this module runs the networks that it asks for.
// stressasr.d.ts describes the interface. The offsets below are those of the structs of stressasr.h in wasm32.

const IS_NODE = Boolean(globalThis.process?.versions?.node) && typeof importScripts === "undefined" && !globalThis.document;
const [NETWORKS, RUN, COMMAND] = [5, 1, 2];
const OPTIONS = ["minConfidence", "wakeSeconds", "ignoreFainter", "wearerLevel"];
const SLOT_KINDS = [String, Number, Number, (text) => text === "True"];
const BLOCK = 4096; // samples that go into the core at a time

// A bundler follows only the addresses and the imports that are written out in full. These two hide the others from it.
const beside = (name, base = import.meta.url) => new URL(name, base);
const imported = (name) => import(/* webpackIgnore: true */ /* @vite-ignore */ name);

/** `progress` counts the bytes of all the files together. */
async function bytesOf(source, progress, advice = "Check that it was copied with the other files.") {
  if (source instanceof Uint8Array) return source;
  const failed = (cause) => {
    throw new Error(`${source} could not be loaded (${cause.code ?? cause.message}). ${advice}`, { cause });
  };
  return (IS_NODE ? (await imported("node:fs/promises")).readFile(source) : fetched(source, progress)).catch(failed);
}

async function fetched(source, progress) {
  const response = await fetch(source, { cache: "no-cache" }); // or an old export would go on being obeyed
  if (!response.ok) throw new Error(`status ${response.status}`);
  progress(0, Number(response.headers.get("Content-Length")));
  const counter = new TransformStream({
    transform(chunk, controller) {
      progress(chunk.length, 0);
      controller.enqueue(chunk);
    },
  });
  return new Uint8Array(await new Response(response.body.pipeThrough(counter)).arrayBuffer());
}

const INSTALL = "Run “npm install” in the exported folder.";

/** From a folder that is served as it is. The module is read as bytes, since some servers know no type for .mjs. */
async function unbundledRuntime(progress) {
  const own = (name) => beside(`./node_modules/onnxruntime-web/dist/${name}`);
  const address = own("ort.wasm.bundle.min.mjs");
  const [code, wasm] = await Promise.all([address, own("ort-wasm-simd-threaded.wasm")].map((one) => bytesOf(one, progress, INSTALL)));
  const ort = await imported(address.href).catch(async () => {
    const text = new TextDecoder().decode(code).replaceAll(["import", "meta", "url"].join("."), JSON.stringify(address));
    return imported(URL.createObjectURL(new Blob([text], { type: "text/javascript" })));
  });
  ort.env.wasm.wasmBinary ??= wasm;
  return ort;
}

async function browserRuntime(progress) {
  const ort = await import("onnxruntime-web/wasm").catch(() => null); // which only a bundler can resolve
  if (!ort) return unbundledRuntime(progress);
  ort.env.wasm.wasmBinary ??= await bytesOf(new URL("onnxruntime-web/ort-wasm-simd-threaded.wasm", import.meta.url), progress);
  return ort;
}

function nodeRuntime() {
  globalThis.process.env.ORT_DISABLE_TELEMETRY = "1";
  return imported("onnxruntime-web").catch((cause) => {
    throw new Error(`ONNX Runtime could not be loaded. ${INSTALL}`, { cause });
  });
}

async function runtime(progress) {
  const ort = await (IS_NODE ? nodeRuntime() : browserRuntime(progress));
  ort.env.wasm.numThreads = 1;
  return ort;
}

/** Adds the file's name and the remedy to what the work throws. */
async function naming(source, work) {
  try {
    return await work();
  } catch (error) {
    if (source instanceof Uint8Array) throw error;
    throw Object.assign(new Error(`${source}: ${error.message}. Export the model again, and copy all its files.`, { cause: error }), { status: error.status });
  }
}

/** The compiled core and its memory. That memory may grow and move, so no view of it is kept. */
class Core {
  constructor(instance) {
    this.c = instance.exports;
    this.c._initialize();
    this.scratch = this.allocate(4 * BLOCK);
  }

  allocate(size) {
    const address = this.c.malloc(size) >>> 0;
    if (!address) throw new Error("There is not enough memory.");
    return address;
  }

  view = () => new DataView(this.c.memory.buffer);
  bytes = (address, count) => new Uint8Array(this.c.memory.buffer, address >>> 0, count);
  floats = (address, count) => new Float32Array(this.c.memory.buffer, address >>> 0, count);
  int = (address) => this.view().getUint32(address >>> 0, true);
  double = (address) => this.view().getFloat64(address >>> 0, true);

  text(address) {
    if (!address) return null;
    const rest = this.bytes(address);
    return new TextDecoder().decode(rest.subarray(0, rest.indexOf(0)));
  }

  check(status) {
    if (status) throw Object.assign(new Error(this.text(this.c.ssr_message(status))), { status });
  }

  matrix(at) {
    const shape = [this.int(at + 8), this.int(at + 12)];
    return { name: this.text(this.int(at)), shape, values: this.floats(this.int(at + 4), shape[0] * shape[1]) };
  }

  command(at) {
    const textAt = (address) => this.text(this.int(address));
    const items = (pointer, count) => Array.from({ length: this.int(at + count) }, (_, i) => this.int(at + pointer) + 24 * i);
    const [start, end, confidence, level] = [8, 16, 24, 32].map((offset) => this.double(at + offset));
    const [text, style, intent, rejected] = [0, 40, 44, 48].map((offset) => textAt(at + offset));
    const words = items(52, 60).map((word) => ({ word: textAt(word), start: this.double(word + 8), end: this.double(word + 16) }));
    const slots = items(56, 64).map((slot) => [textAt(slot), SLOT_KINDS[this.int(slot + 4)](textAt(slot + 8))]);
    const effort = Number.isNaN(this.double(at + 72)) ? null : this.double(at + 72);
    const [isUrgent, isWake] = Array.from(this.bytes(at + 80, 2), Boolean);
    return { text, start, end, confidence, level, effort, style, intent, slots: Object.fromEntries(slots), rejected, words, isUrgent, isWake };
  }
}

let queue = Promise.resolve();

/** ONNX Runtime runs one network at a time, and a stream must finish with one block before it gets the next. */
function inTurn(work) {
  const result = queue.then(work);
  queue = result.catch(() => null);
  return result;
}

class Stream {
  #core;
  #address;
  #model;
  #run;
  #later = [0, 0]; // the addresses of the grammar from setGrammar, and of its bytes

  constructor(core, address, model, run) {
    [this.#core, this.#address, this.#model, this.#run] = [core, address, model, run];
  }

  #release([grammar, bytes]) {
    this.#core.c.ssr_grammar_free(grammar);
    this.#core.c.free(bytes);
  }

  #keep(later = [0, 0]) {
    this.#release(this.#later);
    this.#later = later;
  }

  #call(work) {
    return inTurn(() => {
      if (!this.#address || this.#core.isFreed) throw new Error("The stream has been freed.");
      return work(this.#core.c, this.#address);
    });
  }

  async #drain(commands) {
    const [core, stream] = [this.#core, this.#address];
    try {
      for (let event = core.c.ssr_stream_next(stream); event; event = core.c.ssr_stream_next(stream)) {
        if (event === RUN) await this.#run(core.c.ssr_stream_request(stream));
        if (event === COMMAND) commands.push(core.command(core.c.ssr_stream_command(stream)));
      }
    } catch (error) {
      core.c.ssr_stream_reset(stream);
      throw error;
    }
    return commands;
  }

  async push(given) {
    if (!(given instanceof Float32Array || given instanceof Int16Array)) throw new TypeError("Give a Float32Array or an Int16Array.");
    const samples = given instanceof Int16Array ? Float32Array.from(given, (x) => x / 32768) : given.slice();
    return this.#call(async (c, stream) => {
      const commands = [];
      for (let done = 0; done < samples.length; ) {
        const block = samples.subarray(done, done + BLOCK);
        this.#core.floats(this.#core.scratch, block.length).set(block);
        done += c.ssr_stream_push(stream, this.#core.scratch, block.length);
        await this.#drain(commands);
      }
      return commands;
    });
  }

  get isAwake() {
    return Boolean(this.#address && this.#core.c.ssr_stream_is_awake(this.#address));
  }

  wake(seconds) {
    return this.#call((c, stream) => {
      if (seconds !== undefined && !(seconds >= 0)) throw new RangeError(`A stream cannot be woken for ${seconds} seconds.`);
      c.ssr_stream_wake(stream, seconds ?? -1);
    });
  }

  holdAwake(isHeld = true) {
    return this.#call((c, stream) => c.ssr_stream_hold_awake(stream, isHeld ? 1 : 0));
  }

  flush() {
    return this.#call((c, stream) => {
      c.ssr_stream_end(stream);
      return this.#drain([]);
    });
  }

  use(grammar) {
    return this.#call((c, stream) => {
      const name = this.#core.bytes(this.#core.scratch, 4 * BLOCK).fill(0);
      new TextEncoder().encodeInto(grammar, name.subarray(0, -1));
      this.#core.check(c.ssr_stream_use(stream, this.#core.scratch));
      this.#keep();
    });
  }

  setGrammar(given) {
    return this.#call((c, stream) => {
      if (!(given instanceof Uint8Array)) throw new TypeError("Give the bytes of the file as a Uint8Array.");
      const [core, bytes] = [this.#core, this.#core.allocate(given.length + 1)];
      core.bytes(bytes, given.length).set(given);
      const opening = c.ssr_grammar_open(this.#model, bytes, given.length, core.scratch);
      const later = [core.int(core.scratch), bytes];
      const status = opening || c.ssr_stream_set_grammar(stream, later[0]);
      if (status) this.#release(later);
      core.check(status);
      this.#keep(later);
    });
  }

  reset() {
    return this.#call((c, stream) => c.ssr_stream_reset(stream));
  }

  free() {
    return inTurn(() => {
      this.#core.c.ssr_stream_free(this.#address);
      this.#address = 0;
      this.#keep();
    });
  }
}

export class Model {
  #core;
  #address;
  #ort;
  #sessions = [];

  static async load({ model = new URL("./model.bin", import.meta.url), core = new URL("./core.wasm", import.meta.url), ort, onProgress } = {}) {
    let [loaded, total] = [0, 0];
    const progress = (more, coming) => {
      [loaded, total] = [loaded + more, total + coming];
      onProgress?.(loaded, Math.max(loaded, total));
    };
    const [bytes, code, own] = await Promise.all([bytesOf(model, progress), bytesOf(core, progress), ort ?? runtime(progress)]);
    const { instance } = await naming(core, () => WebAssembly.instantiate(code));
    const opened = await naming(model, () => new Model(new Core(instance), bytes, own));
    await inTurn(() => opened.#start());
    return opened;
  }

  constructor(core, bytes, ort) {
    const address = core.allocate(bytes.length + 1);
    core.bytes(address, bytes.length).set(bytes);
    core.check(core.c.ssr_model_open(address, bytes.length, core.scratch));
    [this.#core, this.#address, this.#ort] = [core, core.int(core.scratch), ort];
    this.rate = core.c.ssr_model_rate(this.#address);
    this.grammars = [];
    const name = () => core.text(core.c.ssr_model_grammar(this.#address, this.grammars.length));
    while (name() !== null) this.grammars.push(name());
  }

  async #start() {
    const [core, options] = [this.#core, { executionProviders: ["wasm"], enableMemPattern: false, logSeverityLevel: 3 }];
    for (let network = 0; network < NETWORKS; network++) {
      const graph = core.c.ssr_model_network(this.#address, network, core.scratch);
      if (graph) this.#sessions[network] = await this.#ort.InferenceSession.create(core.bytes(graph, core.int(core.scratch)), options);
    }
  }

  async #run(request) {
    const [core, feeds] = [this.#core, {}];
    for (let i = 0; i < core.int(request + 4); i++) {
      const { name, shape, values } = core.matrix(request + 8 + 16 * i);
      feeds[name] = new this.#ort.Tensor("float32", values.slice(), shape);
    }
    const [result] = Object.values(await this.#sessions[core.int(request)].run(feeds));
    const { values } = core.matrix(request + 40);
    if (result.data.length !== values.length) throw new Error("A network of the model gives the wrong shape.");
    values.set(result.data);
  }

  stream(rate, { rejected = false, wakeEvents = false, urgentConfidence, ...given } = {}) {
    const [core, options] = [this.#core, this.#core.scratch + 8];
    core.c.ssr_model_options(options, this.#address);
    for (const [name, value] of Object.entries(given)) {
      if (!OPTIONS.includes(name)) throw new TypeError(`There is no option ${name}.`);
      if (value !== undefined) core.view().setFloat64(options + 8 * OPTIONS.indexOf(name), value, true);
    }
    core.view().setUint8(options + 32, rejected ? 1 : 0);
    core.check(core.c.ssr_stream_new(this.#address, Math.round(rate), options, core.scratch));
    const stream = core.int(core.scratch);
    core.c.ssr_stream_report_waking(stream, wakeEvents ? 1 : 0);
    const status = urgentConfidence === undefined ? 0 : core.c.ssr_stream_set_urgent_confidence(stream, urgentConfidence);
    if (status) core.c.ssr_stream_free(stream);
    core.check(status);
    return new Stream(core, stream, this.#address, (request) => this.#run(request));
  }

  /** Each model has a core of its own, whose memory goes with it. */
  free() {
    return inTurn(async () => {
      this.#core.isFreed = true;
      for (const session of this.#sessions.splice(0)) await session?.release();
    });
  }
}
