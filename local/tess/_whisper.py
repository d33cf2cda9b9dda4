"""whisper-small on TESS, held to "say the word" and one of the 200 words."""

import time
from pathlib import Path

from stressasr_bin.cli import tool  # first: it holds BLAS to one thread

# isort: split
import torch
from transformers import WhisperForConditionalGeneration, WhisperProcessor

from stressasr_bin.dsp.resample import resample
from stressasr_bin.files import read_lines, write_text
from stressasr_bin.kaldi.maps import write_map
from stressasr_bin.kaldi.tables import read_waves

_NAME, _CARRIER = "openai/whisper-small", "say the word"
_SHORTLIST = 8  # spellings with the likeliest first tokens, which are then scored whole


@tool
def main(data: Path, folder: Path) -> None:
    """Write hyp.txt and speed.txt into FOLDER."""
    torch.set_float32_matmul_precision("medium")  # three times as fast on a CPU that has 16-bit products
    processor, model = WhisperProcessor.from_pretrained(_NAME), WhisperForConditionalGeneration.from_pretrained(_NAME)
    words = {line.split()[0] for _, line in read_lines(Path(__file__).with_name("lexicon.txt"))} - {*_CARRIER.split()}
    start = f"<|startoftranscript|><|en|><|transcribe|><|notimestamps|> {_CARRIER.capitalize()}"
    prompt = processor.tokenizer.encode(start, add_special_tokens=False)
    spellings = [
        (word, processor.tokenizer.encode(f" {case}.", add_special_tokens=False))
        for word in sorted(words)
        for case in (word, word.title())
    ]
    heard, seconds = {}, 0.0
    for key, (samples, rate) in read_waves(f"data:{data}"):
        feats = processor(resample(samples, rate, 16000) / 32768, sampling_rate=16000, return_tensors="pt")
        with torch.inference_mode():
            first = model(feats.input_features, decoder_input_ids=torch.tensor([prompt]), use_cache=True)
            opening, cache, scored = first.logits[0, -1].log_softmax(0), first.past_key_values, []
            for word, tokens in sorted(spellings, key=lambda spelling: -opening[spelling[1][0]])[:_SHORTLIST]:
                given = {"encoder_outputs": (first.encoder_last_hidden_state,), "past_key_values": cache}
                rest = model(decoder_input_ids=torch.tensor([tokens[:-1]]), **given).logits[0].log_softmax(1)
                scored.append((float(opening[tokens[0]] + rest[range(len(rest)), tokens[1:]].sum()), word))
                cache.crop(1 - len(tokens))
        heard[key], seconds = f"{_CARRIER} {max(scored)[1]}", seconds + len(samples) / rate
    write_map(folder / "hyp.txt", heard)
    write_text(folder / "speed.txt", f"{seconds:.3f} {time.process_time():.3f}\n")


if __name__ == "__main__":
    main()
