// stressasr's core for JavaScript. The core makes every decision, and this module runs the networks that it asks for.
// stressasr.d.ts describes the interface. The offsets below are those of the structs of stressasr.h in wasm32.

const IS_NODE = Boolean(globalThis.process?.versions?.node) && typeof importScripts === "undefined" && !globalThis.document;
const RUNTIME = "./node_modules/onnxruntime-web/dist/";
const [NETWORKS, RUN, COMMAND] = [5, 1, 2];
const OPTIONS = ["minConfidence", "wakeSeconds", "ignoreFainter", "wearerLevel"];
const SLOT_KINDS = [String, Number, Number, (text) => text === "True"];
const BLOCK = 4096; // samples that go into the core at a time

const beside = (name) => new URL(name, import.meta.url);

/** `progress` counts the bytes of all the files together. */
async function bytesOf(source, progress) {
  if (source instanceof Uint8Array) return source;
  if (IS_NODE) return (await import("node:fs/promises")).readFile(source);
  const response = await fetch(source);
  if (!response.ok) throw new Error(`${source} could not be loaded (${response.status}).`);
  progress(0, Number(response.headers.get("Content-Length")));
  const counter = new TransformStream({
    transform(chunk, controller) {
      progress(chunk.length, 0);
      controller.enqueue(chunk);
    },
  });
  return new Uint8Array(await new Response(response.body.pipeThrough(counter)).arrayBuffer());
}

async function runtime(progress) {
  if (IS_NODE) process.env.ORT_DISABLE_TELEMETRY = "1";
  const ort = await import(IS_NODE ? "onnxruntime-web" : beside(`${RUNTIME}ort.wasm.bundle.min.mjs`).href).catch((cause) => {
    throw new Error("ONNX Runtime could not be loaded. Run “npm install” in the exported folder.", { cause });
  });
  ort.env.wasm.numThreads = 1;
  if (!IS_NODE) ort.env.wasm.wasmBinary ??= await bytesOf(beside(`${RUNTIME}ort-wasm-simd-threaded.wasm`), progress);
  return ort;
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
    return { text, start, end, confidence, level, style, intent, slots: Object.fromEntries(slots), rejected, words };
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
  #run;

  constructor(core, address, run) {
    [this.#core, this.#address, this.#run] = [core, address, run];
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
    });
  }

  reset() {
    return this.#call((c, stream) => c.ssr_stream_reset(stream));
  }

  free() {
    return inTurn(() => {
      this.#core.c.ssr_stream_free(this.#address);
      this.#address = 0;
    });
  }
}

export class Model {
  #core;
  #address;
  #ort;
  #sessions = [];

  static async load({ model = beside("model.bin"), core = beside("core.wasm"), ort, onProgress } = {}) {
    let [loaded, total] = [0, 0];
    const progress = (more, coming) => {
      [loaded, total] = [loaded + more, total + coming];
      onProgress?.(loaded, Math.max(loaded, total));
    };
    const [bytes, code, own] = await Promise.all([bytesOf(model, progress), bytesOf(core, progress), ort ?? runtime(progress)]);
    const opened = new Model(new Core((await WebAssembly.instantiate(code)).instance), bytes, own);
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

  stream(rate, { rejected = false, ...given } = {}) {
    const [core, options] = [this.#core, this.#core.scratch + 8];
    core.c.ssr_model_options(options, this.#address);
    for (const [name, value] of Object.entries(given)) {
      if (!OPTIONS.includes(name)) throw new TypeError(`There is no option ${name}.`);
      if (value !== undefined) core.view().setFloat64(options + 8 * OPTIONS.indexOf(name), value, true);
    }
    core.view().setUint8(options + 32, rejected ? 1 : 0);
    core.check(core.c.ssr_stream_new(this.#address, Math.round(rate), options, core.scratch));
    return new Stream(core, core.int(core.scratch), (request) => this.#run(request));
  }

  /** Each model has a core of its own, whose memory goes with it. */
  free() {
    return inTurn(async () => {
      this.#core.isFreed = true;
      for (const session of this.#sessions.splice(0)) await session?.release();
    });
  }
}
