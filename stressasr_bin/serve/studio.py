"""What the recording page can ask for. It knows no HTTP."""

import json
import shlex
import threading
from pathlib import Path
from typing import Any

from stressasr_bin._export.archives import zipped
from stressasr_bin._export.folders import check_target
from stressasr_bin._export.model_file import Contents, named_grammars
from stressasr_bin._export.whole import exported
from stressasr_bin.errors import InputError
from stressasr_bin.grammar._espeak import is_english, language_named
from stressasr_bin.kaldi import wav
from stressasr_bin.kaldi.audio import Wave, read_audio
from stressasr_bin.kaldi.samples import as_mono
from stressasr_bin.kaldi.stored import read_object
from stressasr_bin.recognizer import Recognizer, Stream
from stressasr_bin.serve._job import Job
from stressasr_bin.serve.recordings import Recordings, _spoken
from stressasr_bin.serve.training import _state_of
from stressasr_bin.workflows.systems import System

Json = dict[str, Any]


def _rate(text: str) -> int:
    wav.check_rate(rate := int(text) if text.isdecimal() and len(text) < 8 else 0)
    return rate


class Studio:
    """All that the page shows comes from the folder, so a reload or a new server goes on where the last one was."""

    def __init__(self, folder: Path, system: str) -> None:
        if system != "hybrid":  # whose encoder may need a download, which the page shows
            System.named(system)
        self.recordings, self._system = Recordings(folder), system
        self.model = self.recordings.own / "model" / "final.mdl"
        self._changing, self._listening = threading.Lock(), threading.Lock()
        self._job: Job | None = None
        self._closed = False
        self._live: tuple[str, Stream, float] | None = None  # the page's name for it, and the model's threshold

    def _report(self) -> Json | None:
        try:
            return json.loads((self.recordings.own / "report.json").read_bytes())
        except (OSError, ValueError):
            return None

    def state(self) -> Json:
        with self._changing:
            return self._state()

    def _state(self) -> Json:
        training = self._job.progress if self._job else {"running": False}
        found, report, commands = self.recordings.all(), self._report(), self.recordings.commands()
        return {
            "folder": str(self.recordings.folder),
            "commands": commands,
            "typed": self.recordings._typed,
            "spoken": [_spoken(command) for command in commands],
            "loose": self.recordings._loose(),
            "recordings": [{**one._asdict(), "fault": self.recordings.fault(one)} for one in found],
            "deleted": self.recordings.deleted(),
            "removed": self.recordings._removed(),
            "training": training,
            "report": report
            and {**report, "stale": report.get("of") != _state_of(self.recordings, found, self.recordings._typed)},
            "model": self.model.exists() and {"shell": shlex.quote(str(self.model)), "python": repr(str(self.model))},
        }

    def audio(self, name: str) -> bytes:
        """As WAV, which every browser plays."""
        return wav.encode(*read_audio(self.recordings.path(name)))

    def _exported(self, target: str) -> bytes:
        """The folder of `export-model`, as a zip archive."""
        check_target(target)
        files = exported(target, read_object(self.model, "model"), Contents(named_grammars([])))
        return zipped(files, f"listener-{target}")

    def change(self, action: str, given: dict[str, str], body: bytes) -> Json:
        """Does one thing to the folder, and gives the new state. Audio comes as 16-bit mono samples."""
        recordings, name, saved, refused = self.recordings, given.get("name", ""), None, ""
        by_name = {"remove": recordings.remove_command, "delete": recordings.delete, "restore": recordings.restore}
        with self._changing:
            if action in by_name:
                by_name[action](name)
            elif action == "commands":
                recordings.add_commands(body.decode(errors="replace"))
            elif action == "rename":
                recordings._rename_command(name, body.decode(errors="replace"))
            elif action in ("save", "redo") and len(body) > 1:
                wave = Wave(as_mono(body), _rate(given.get("rate", "")))
                if action == "save":
                    saved = recordings.save(name, given.get("kind", ""), wave)
                else:
                    saved, refused = recordings._redo(name, wave)
            elif action not in ("train", "type"):
                raise InputError("there is no such action, or it has no audio")
            elif action == "type":  # with no name, it goes back to takes alone
                self._train(name if is_english(name) or language_named(name) else "")
            elif not (self._job and self._job.progress["running"]):
                self._train(recordings._typed)
            return {**self._state(), "saved": saved, "refused": refused}

    def _train(self, language: str) -> None:
        """In place of any training that is under way."""
        if self._job:
            self._job.stop()
        if not self._closed:
            self._job = Job(self.recordings, self._system, language)

    def close(self) -> None:
        """End any training, and drop the live stream, whose resampler would else report a leak at exit."""
        with self._changing, self._listening:
            self._closed, self._live = True, None
            if self._job:
                self._job.stop()

    def listen(self, given: dict[str, str], body: bytes) -> Json:
        """The next block of the stream that `name` names, or with `last` its end. Rejections are given too."""
        with self._listening:
            if self._closed:
                raise InputError("the server is stopping")
            if not self._live or self._live[0] != given.get("name", ""):
                if "last" in given:  # another stream has taken its place
                    return {"heard": []}
                recognizer = Recognizer(self.model, rejected=True)
                stream = recognizer.stream(_rate(given.get("rate", "")))
                self._live = given.get("name", ""), stream, recognizer.threshold
            _, stream, threshold = self._live
            commands = (stream.push(as_mono(body)) if body else []) + (stream.flush() if "last" in given else [])
            names = "text", "start", "end", "confidence", "rejected"
            heard = [{name: getattr(command, name) for name in names} for command in commands]
            return {"heard": heard, "threshold": threshold}
