// Gathers the microphone's samples into blocks of 40 ms.

registerProcessor("blocks", class extends AudioWorkletProcessor {
  block = new Float32Array(Math.round(sampleRate / 25));
  filled = 0;

  process([[samples = []]]) {
    for (const sample of samples) {
      this.block[this.filled] = sample;
      this.filled = (this.filled + 1) % this.block.length;
      if (!this.filled) this.port.postMessage(this.block);
    }
    return true;
  }
});
