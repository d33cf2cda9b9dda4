"""EmoDB's phone labels, and the word boundaries that follow from them."""

import itertools
import re
from pathlib import Path

import kaldialign

from stressasr_bin.kaldi.ctm import Interval

# Each word with its careful pronunciation in SAMPA; r after a vowel is part of the vowel, as the corpus labels it.
SENTENCES = {
    "a01": "der:d,E6 lappen:l,a,p,@,n liegt:l,i,k,t auf:aU,f dem:d,I,m eisschrank:aI,s,S,X,a,N,k",
    "a02": "das:d,a,s will:v,I,l sie:z,i am:a,m mittwoch:m,I,t,v,O,x abgeben:a,p,g,e,b,m",
    "a04": "heute:h,OY,t,@ abend:a,b,m,t könnte:k,9,n,t,@ ich:I,C es:I,s ihm:i,m sagen:z,a,g,N",
    "a05": "das:d,a,s schwarze:S,v,a,t,s,@ blatt:b,l,a,t papier:p,a,p,i6 befindet:b,@,f,I,n,d,I,t sich:s,I,C da:d,a "
    "oben:o,b,m neben:n,e,b,m dem:d,I,m holzstück:h,O,l,t,s,S,t,Y,k",
    "a07": "in:I,n sieben:z,i,b,m stunden:S,t,U,n,d,n wird:v,I,t es:I,s soweit:z,o,v,aI,t sein:s,aI,n",
    "b01": "was:v,a,s sind:z,I,n denn:d,I,n das:d,a,s für:f,Y tüten:t,y,t,n die:d,i da:d,a unter:U,n,t,6 dem:d,I,m "
    "tisch:t,I,S stehen:S,t,e,n",
    "b02": "sie:z,i haben:h,a,b,m es:I,s gerade:g,X,a,d,@ hochgetragen:h,o,x,g,I,t,X,a,g,N und:U,n,t jetzt:j,E,t,s,t "
    "gehen:g,e,n sie:z,i wieder:v,i,d,6 runter:R,U,n,t,6",
    "b03": "an:a,n den:d,e,n wochenenden:v,O,x,N,E,n,d,n bin:b,I,n ich:I,C jetzt:j,E,t,s,t immer:I,m,6 nach:n,a,x "
    "hause:h,aU,z,@ gefahren:g,@,f,a,n und:U,n,t habe:h,a,b,@ agnes:a,k,n,I,s besucht:b,I,z,u,x,t",
    "b09": "ich:I,C will:v,I,l das:d,a,s eben:e,b,m wegbringen:v,E,k,b,R,I,N und:U,n,t dann:d,a,n mit:m,I,t "
    "karl:k,a,l was:v,a,s trinken:t,X,I,N,k,N gehen:g,e,n",
    "b10": "die:d,i wird:v,I,t auf:aU,f dem:d,I,m platz:p,l,a,t,s sein:s,aI,n wo:v,o wir:v,I sie:z,i immer:I,m,6 "
    "hinlegen:h,I,n,l,e,g,N",
}
# Pauses, weakened variants, and other spellings of one sound.
_SAME = {".": "sil", "(": "sil", "(gef": "sil", "H": "h", "V": "v", "B": "b", "D": "d", "G": "g", "L": "l", "J": "j"}
_SAME |= {"4": "R", "A": "a", "AU": "aU", "aO": "aU", "AO": "aU", "ao": "aU", "OU": "aU", "8": "R"}
_SLIPS = ("hoe", "dsap", "gas")  # a diacritic or an aspiration, mistyped where a phone should stand
_LINE = re.compile(r"\s*(\d+\.\d+) +-?\d+ ?([^\t +\[-]*)")


def _phone(label: str, previous: str) -> str | None:
    """The phone that a label starts, or None if it carries on the one before: a burst, an aspiration, a diacritic."""
    if label in ("", "!", *_SLIPS) or label.endswith("asp"):
        return None
    bare = re.sub(r"(?<=.)[123]$", "", label.lstrip("_!"))  # a closure, a burst, a level of stress
    bare = re.sub(r"(.)\1", r"\1", bare)
    phone = "sil" if bare.startswith((".", "(")) else _SAME.get(bare, bare)
    return None if phone == previous and (label.startswith("!") or phone == "sil") else phone


def read_phones(path: Path, duration: float) -> list[Interval]:
    """Unlike those of other xlabel files, each time is the *start* of its label; the last label is a pause."""
    starts = [(0.0, "sil")]
    for line in path.read_bytes().decode("latin-1").partition("\n#")[2].splitlines():
        if (match := _LINE.match(line)) and (phone := _phone(match[2], starts[-1][1])):
            starts.append((min(max(float(match[1]), starts[-1][0]), duration), phone))
    spans = [Interval(phone, start, end) for (start, phone), (end, _) in itertools.pairwise([*starts, (duration, "")])]
    return [span for span in spans if span.end - span.start >= 0.001] if len(starts) > 1 else []


def words_of(sentence: str) -> list[str]:
    return [entry.partition(":")[0] for entry in SENTENCES[sentence].split()]


def find_words(phones: list[Interval], sentence: str) -> list[Interval]:
    """Share the labelled phones among the words, by least edit distance to the careful pronunciation."""
    spoken = [span for span in phones if span.label != "sil"]
    pronunciations = [entry.partition(":")[2].split(",") for entry in SENTENCES[sentence].split()]
    owners = iter([index for index, word in enumerate(pronunciations) for _ in word])
    careful = list(itertools.chain.from_iterable(pronunciations))
    members: dict[int, list[Interval]] = {}
    owner, remaining = 0, iter(spoken)
    for expected, found in kaldialign.align(careful, [span.label for span in spoken], "*"):
        owner = owner if expected == "*" else next(owners)
        if found != "*":
            members.setdefault(owner, []).append(next(remaining))
    return [Interval(words_of(sentence)[index], spans[0].start, spans[-1].end) for index, spans in members.items()]
