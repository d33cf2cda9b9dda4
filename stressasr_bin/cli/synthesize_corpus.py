from stressasr_bin import log
from stressasr_bin.cli._arguments import DataOut, Seed
from stressasr_bin.cli._tool import tool
from stressasr_bin.files import write_text
from stressasr_bin.kaldi.audio import Wave, write_audio
from stressasr_bin.kaldi.ctm import Interval, format_ctm
from stressasr_bin.kaldi.datadir import from_rows
from stressasr_bin.kaldi.maps import write_map
from stressasr_bin.synthesis.corpus import Corpus
from stressasr_bin.synthesis.synthesizer import Synthesizer


@tool
def main(new_data: DataOut, corpus: Corpus, synthesizer: Synthesizer, seed: Seed = 0) -> None:
    """Synthesise the Clements report's 35 aircraft words in its 11 speaking styles.

    Besides the usual files and utt2style, the data directory gets lexicon.txt, the true times in phones.ctm and
    words.ctm, and the audio in wav/.

    Example:
      synthesize-corpus --styles=neutral,angry --num-takes=3 data/train
    """
    rows, phones, words = {}, {}, {}
    for key, speaker, style, word, take in log.progress(corpus.utterances(synthesizer, seed), "Takes"):
        write_audio(path := new_data.absolute() / "wav" / f"{key}.wav", Wave(take.samples, take.rate))
        rows[key] = {"wav.scp": str(path), "text": word, "utt2spk": speaker, "utt2style": style}
        phones[key] = [Interval(phone, start, end) for start, end, phone in take.phones]
        words[key] = [Interval(word, phones[key][0].start, phones[key][-1].end)]
    for name, labels in (("phones.ctm", phones), ("words.ctm", words)):
        write_text(new_data / name, "".join(format_ctm(key, labels[key]) for key in sorted(labels)))
    write_map(new_data / "lexicon.txt", {word: " ".join(spelling) for word, spelling in corpus.lexicon().items()})
    from_rows(rows).write(new_data)
    log.info(f"Wrote {len(rows)} synthetic utterances to {new_data}")
