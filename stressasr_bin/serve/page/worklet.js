// Hands the microphone's samples to the page as 16-bit integers, in blocks of 20 ms.
registerProcessor("blocks", class extends AudioWorkletProcessor {
  block = new Int16Array(Math.round(sampleRate / 50));
  filled = 0;

  process([channels]) {
    for (let i = 0; i < (channels[0]?.length ?? 0); i++) {
      this.block[this.filled++] = Math.max(-32768, Math.min(32767, Math.round(32768 * channels[0][i])));
      if (this.filled === this.block.length) {
        this.port.postMessage(this.block);
        this.filled = 0;
      }
    }
    return true;
  }
});
