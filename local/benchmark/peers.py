"""The peers, each driven as its own documentation suggests. They read the same tables as we do."""

from collections import defaultdict
from collections.abc import Callable, Iterator
from pathlib import Path
from typing import Any

from stressasr_bin.cli import tool  # first: it holds BLAS to one thread

# isort: split
import numpy as np

from stressasr_bin.arrays import Floats
from stressasr_bin.dsp.resample import resample
from stressasr_bin.errors import InputError
from stressasr_bin.files import write_text
from stressasr_bin.kaldi import wav
from stressasr_bin.kaldi.maps import read_transcripts, write_map
from stressasr_bin.kaldi.objects import MATRIX
from stressasr_bin.kaldi.tables import read_table, read_waves
from stressasr_bin.kaldi.writer import TableWriter

DIGITS = ("zero", "one", "two", "three", "four", "five", "six", "seven", "eight", "nine")
STATES, GAUSSIANS, ITERATIONS = 12, 2, 10  # as in egs/benchmark/conf/train-hmm.conf


def _at_16k(data: Path) -> Iterator[tuple[str, Floats]]:
    return ((key, resample(samples, rate, 16000)) for key, (samples, rate) in read_waves(f"data:{data}"))


def _words(data: Path) -> list[str]:
    return sorted(set().union(*read_transcripts(data / "text").values()))


def keywords(data: Path, out: Path) -> None:
    """pocketsphinx's keyword search, on a stream in blocks. It prints each word that it finds."""
    from pocketsphinx import Decoder

    write_text(out / "keywords", "".join(f"{word} /1e-1/\n" for word in _words(data)))
    decoder = Decoder(kws=str(out / "keywords"), samprate=16000, loglevel="FATAL")
    decoder.start_utt()
    for _, (samples, _) in read_waves(f"scp:{data}/wav.scp"):
        for start in range(0, len(samples), 1600):
            decoder.process_raw(wav.pcm(samples[start : start + 1600]))
            if best := decoder.hyp():
                print("-", best.hypstr)
                decoder.end_utt()
                decoder.start_utt()


def pocketsphinx(data: Path, out: Path) -> None:
    from pocketsphinx import Decoder

    decoder = Decoder(lm=None, samprate=16000, loglevel="FATAL")
    decoder.add_jsgf_string("digits", f"#JSGF V1.0; grammar digits; public <digit> = {' | '.join(_words(data))};")
    decoder.activate_search("digits")
    heard = {}
    for key, samples in _at_16k(data):
        decoder.start_utt()
        decoder.process_raw(wav.pcm(samples), full_utt=True)
        decoder.end_utt()
        heard[key] = best.hypstr if (best := decoder.hyp()) else ""
    write_map(out / "hyp.txt", heard)


def whisper(data: Path, out: Path) -> None:
    """Held to the ten words: the likeliest first token among their spellings, as words and as figures."""
    import torch
    from transformers import WhisperForConditionalGeneration, WhisperProcessor

    processor = WhisperProcessor.from_pretrained("openai/whisper-small")
    model, tokenizer = WhisperForConditionalGeneration.from_pretrained("openai/whisper-small"), processor.tokenizer
    prompt = tokenizer.convert_tokens_to_ids(["<|startoftranscript|>", "<|en|>", "<|transcribe|>", "<|notimestamps|>"])
    spellings = [(word, word.title(), str(figure)) for figure, word in enumerate(DIGITS)]
    tokens = torch.tensor([[tokenizer.encode(f" {s}", add_special_tokens=False)[0] for s in row] for row in spellings])
    heard = {}
    for key, samples in _at_16k(data):
        feats = processor(samples / 32768, sampling_rate=16000, return_tensors="pt").input_features
        with torch.inference_mode():
            logits = model(feats, decoder_input_ids=torch.tensor([prompt])).logits[0, -1]
        heard[key] = DIGITS[int(logits[tokens].logsumexp(dim=1).argmax())]
    write_map(out / "hyp.txt", heard)


def _flat_start(takes: list[Floats]) -> Any:
    """Left to right, started from even shares as ours is, which spares hmmlearn its k-means."""
    from hmmlearn.hmm import GMMHMM

    model = GMMHMM(STATES, GAUSSIANS, n_iter=ITERATIONS, tol=-np.inf, init_params="", params="tmcw", covars_weight=0.01)
    shares = [np.concatenate(parts) for parts in zip(*(np.array_split(take, STATES) for take in takes), strict=True)]
    means, deviations = (np.array([moment(share, axis=0) for share in shares])[:, None] for moment in (np.mean, np.std))
    model.startprob_, model.transmat_ = np.eye(STATES)[0], 0.7 * np.eye(STATES) + 0.3 * np.eye(STATES, k=1)
    model.transmat_[-1, -1] = 1
    model.weights_, model.covars_ = np.full((STATES, GAUSSIANS), 1 / GAUSSIANS), deviations.repeat(GAUSSIANS, 1) ** 2
    model.means_ = means + deviations * np.linspace(-0.25, 0.25, GAUSSIANS)[:, None]
    return model


def hmmlearn_train(data: Path, out: Path) -> None:
    import joblib

    text, takes = read_transcripts(data / "text"), defaultdict(list)
    for key, feats in read_table(f"ark:{data}/feats.ark", MATRIX):
        takes[text[key][0]].append(feats.astype(np.float64))
    models = {word: _flat_start(own).fit(np.concatenate(own), list(map(len, own))) for word, own in takes.items()}
    joblib.dump(models, out / "models")


def hmmlearn_decode(data: Path, out: Path) -> None:
    import joblib

    models, table = joblib.load(out / "models"), read_table(f"ark:{data}/feats.ark", MATRIX)
    write_map(out / "hyp.txt", {key: max((m.score(feats), w) for w, m in models.items())[1] for key, feats in table})


def fbank(data: Path, out: Path) -> None:
    import kaldi_native_fbank as knf

    options = knf.MfccOptions()
    options.frame_opts.dither = 0
    with TableWriter(f"ark:{out}/feats.ark", MATRIX) as writer:
        for key, (samples, rate) in read_waves(f"data:{data}"):
            options.frame_opts.samp_freq = rate
            computer = knf.OnlineMfcc(options)
            computer.accept_waveform(rate, samples.tolist())
            computer.input_finished()
            writer.write(key, np.array([computer.get_frame(i) for i in range(computer.num_frames_ready)]))


PEERS: dict[str, Callable[[Path, Path], None]] = {
    peer.__name__: peer for peer in (pocketsphinx, keywords, whisper, hmmlearn_train, hmmlearn_decode, fbank)
}


@tool
def main(peer: str, data: Path, out: Path) -> None:
    """Run a peer on a data directory."""
    if peer not in PEERS:
        raise InputError(f"expected one of {', '.join(PEERS)}")
    out.mkdir(parents=True, exist_ok=True)
    PEERS[peer](data, out)


if __name__ == "__main__":
    main()
