// Hands the microphone's samples to the page as 16-bit integers, in blocks of 20 ms.
// Of several channels it takes the loudest, since a mean would hide clipping, and could cancel the voice.
const MEMORY = 0.99; // of a channel's power, from one block to the next
const LEAD = 2; // another channel takes over when it has so many times the power

function power(block) {
  const mean = block.reduce((sum, x) => sum + x, 0) / block.length;
  return block.reduce((sum, x) => sum + (x - mean) ** 2, 0);
}

registerProcessor("blocks", class extends AudioWorkletProcessor {
  size = Math.round(sampleRate / 50);
  blocks = [];
  powers = [];
  chosen = 0;
  filled = 0;

  loudest() {
    this.powers = this.blocks.map((block, c) => MEMORY * (this.powers[c] ?? 0) + power(block));
    const most = Math.max(...this.powers);
    if (most > LEAD * this.powers[this.chosen]) this.chosen = this.powers.indexOf(most);
    return this.blocks[this.chosen];
  }

  process([channels]) {
    while (this.blocks.length < channels.length) this.blocks.push(new Int16Array(this.size));
    for (let i = 0; i < (channels[0]?.length ?? 0); i++) {
      for (let c = 0; c < this.blocks.length; c++) {
        this.blocks[c][this.filled] = Math.max(-32768, Math.min(32767, Math.round(32768 * (channels[c]?.[i] ?? 0))));
      }
      if (++this.filled === this.size) {
        this.port.postMessage(this.loudest());
        this.filled = 0;
      }
    }
    return true;
  }
});
