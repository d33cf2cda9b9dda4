// Reading WAV or raw audio from start to end, so that a pipe serves as well as a file.

const [PCM, FLOATS, A_LAW, MU_LAW, EXTENSIBLE] = [1, 3, 6, 7, 0xfffe];
const UNKNOWN_SIZE = 0x7f000000; // a program that is still recording writes 0, or a size as large as this

/** The two laws of ITU-T G.711. */
function expanded(byte, isALaw) {
  const code = byte ^ (isALaw ? 0xd5 : 0xff);
  const [step, segment] = [code & 15, (code >> 4) & 7];
  const size = !isALaw ? ((8 * step + 132) << segment) - 132 : segment ? (16 * step + 264) << (segment - 1) : 16 * step + 8;
  return (code & 128 ? -size : size) / 32768;
}

function decoder(coding, width) {
  if (coding === PCM && width === 1) return (bytes, at) => bytes[at] / 128 - 1;
  if (coding === PCM && width > 1 && width <= 4) return (bytes, at) => bytes.readIntLE(at, width) / 2 ** (8 * width - 1);
  if (coding === FLOATS && width === 4) return (bytes, at) => bytes.readFloatLE(at);
  if (coding === FLOATS && width === 8) return (bytes, at) => bytes.readDoubleLE(at);
  if ([A_LAW, MU_LAW].includes(coding) && width === 1) return (bytes, at) => expanded(bytes[at], coding === A_LAW);
  throw new Error("its samples are compressed: convert it to plain WAV");
}

class Bytes {
  held = Buffer.alloc(0);

  constructor(chunks) {
    this.chunks = chunks[Symbol.asyncIterator]();
  }

  /** Waits until it holds so many, and says whether they have come. */
  async has(count) {
    while (this.held.length < count) {
      const { value, done } = await this.chunks.next();
      if (done) return false;
      this.held = Buffer.concat([this.held, value]);
    }
    return true;
  }

  async take(count) {
    if (!(await this.has(count))) throw new Error("it ends inside its header");
    const taken = this.held.subarray(0, count);
    this.held = this.held.subarray(count);
    return taken;
  }
}

async function header(bytes) {
  await bytes.take(12);
  for (let format = null; ; ) {
    const start = await bytes.take(8);
    const [name, size] = [start.toString("latin1", 0, 4), start.readUInt32LE(4)];
    if (name === "data") {
      if (!format?.channels) throw new Error("its header is damaged");
      return { ...format, size: size && size < UNKNOWN_SIZE ? size : Infinity };
    }
    const chunk = await bytes.take(size + (size % 2));
    if (name !== "fmt " || size < 16) continue;
    const coding = chunk.readUInt16LE(chunk.readUInt16LE(0) === EXTENSIBLE && size >= 26 ? 24 : 0);
    const channels = chunk.readUInt16LE(2);
    const stride = Math.floor(chunk.readUInt16LE(12) / channels);
    // arecord's S24_LE has its samples in the low three of each four bytes.
    const width = chunk.readUInt16LE(0) === PCM && chunk.readUInt16LE(14) === 24 && stride === 4 ? 3 : stride;
    format = { coding, channels, rate: chunk.readUInt32LE(4), width, stride };
  }
}

/** Gives the rate, and the blocks of one channel or of the mean of all. Audio with no header is 16-bit mono. */
export async function openAudio(chunks, rawRate, channel) {
  const bytes = new Bytes(chunks);
  const isWav = (await bytes.has(12)) && /^(RIFF|RF64).{4}WAVE/s.test(bytes.held.toString("latin1", 0, 12));
  if (!isWav && !rawRate) throw new Error("it is not a WAV file; for raw audio, give --raw-rate");
  const { coding, channels, rate, width, stride = width, size } = isWav ? await header(bytes) : { coding: PCM, channels: 1, rate: rawRate, width: 2, size: Infinity };
  if (!Number.isInteger(channel) || channel < -1 || channel >= channels) throw new Error("it has no such channel");
  const [decode, frame, used] = [decoder(coding, width), channels * stride, channel < 0 ? [...Array(channels).keys()] : [channel]];

  let left = size;
  async function* blocks() {
    while (left >= frame && (await bytes.has(frame))) {
      const samples = new Float32Array(Math.floor(Math.min(bytes.held.length, left) / frame));
      const block = await bytes.take(samples.length * frame);
      for (let i = 0; i < samples.length; i++) {
        for (const c of used) samples[i] += decode(block, i * frame + c * stride) / used.length;
      }
      left -= block.length;
      yield samples;
    }
  }
  return { rate, isWav, blocks: blocks(), isTruncated: () => left >= frame && left < Infinity };
}
