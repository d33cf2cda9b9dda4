"""What the recording page can ask for. It knows no HTTP."""

import json
import shlex
import threading
import traceback
from pathlib import Path
from typing import Any

from stressasr_bin.errors import InputError
from stressasr_bin.kaldi import wav
from stressasr_bin.kaldi.audio import Wave, read_audio
from stressasr_bin.kaldi.samples import as_mono
from stressasr_bin.recognizer import Recognizer, Stream
from stressasr_bin.serve.recordings import Recordings
from stressasr_bin.serve.training import fingerprint, run_training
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
        self._training: Json = {"running": False}
        self._live: tuple[str, Stream, float] | None = None  # the page's name for it, and the model's threshold

    def _report(self) -> Json | None:
        try:
            return json.loads((self.recordings.own / "report.json").read_bytes())
        except (OSError, ValueError):
            return None

    def state(self) -> Json:
        training, found, report = self._training, self.recordings.all(), self._report()
        return {
            "folder": str(self.recordings.folder),
            "commands": self.recordings.commands(),
            "recordings": [{**one._asdict(), "fault": self.recordings.fault(one)} for one in found],
            "deleted": self.recordings.deleted(),
            "training": training,
            "report": report and {**report, "stale": report.get("of") != fingerprint(found)},
            "model": self.model.exists() and {"shell": shlex.quote(str(self.model)), "python": repr(str(self.model))},
        }

    def audio(self, name: str) -> bytes:
        """As WAV, which every browser plays."""
        return wav.encode(*read_audio(self.recordings.path(name)))

    def _train(self) -> None:
        error = ""
        try:
            for share, step in run_training(self.recordings, self._system):
                self._training = {"running": True, "share": share, "step": step}
        except Exception as problem:  # the page must not wait for ever
            error = str(problem) or repr(problem)
            if not isinstance(problem, InputError | OSError):
                traceback.print_exc()
        self._training = {"running": False, "error": error}

    def change(self, action: str, given: dict[str, str], body: bytes) -> Json:
        """Does one thing to the folder, and gives the new state. Audio comes as 16-bit mono samples."""
        recordings, name, saved = self.recordings, given.get("name", ""), None
        by_name = {"remove": recordings.remove_command, "delete": recordings.delete, "restore": recordings.restore}
        with self._changing:
            if action in by_name:
                by_name[action](name)
            elif action == "commands":
                recordings.add_commands(body.decode(errors="replace"))
            elif action == "save" and len(body) > 1:
                saved = recordings.save(name, given.get("kind", ""), Wave(as_mono(body), _rate(given.get("rate", ""))))
            elif action != "train":
                raise InputError("there is no such action, or it has no audio")
            elif not self._training["running"]:
                self._training = {"running": True, "share": 0, "step": "Starting."}
                threading.Thread(target=self._train, daemon=True).start()
            return {**self.state(), "saved": saved}

    def close(self) -> None:
        """Drop the live stream. If a thread still held it at exit, its resampler would report a leak."""
        with self._listening:
            self._live = None

    def listen(self, given: dict[str, str], body: bytes) -> Json:
        """The next block of the stream that `name` names. Rejected commands are given too, to learn from."""
        with self._listening:
            if not self._live or self._live[0] != given.get("name", ""):
                stream = Recognizer(self.model, min_confidence=0).stream(_rate(given.get("rate", "")))
                self._live = given.get("name", ""), stream, Recognizer(self.model).threshold
            _, stream, threshold = self._live
            names = "text", "start", "end", "confidence"
            heard = [{name: getattr(command, name) for name in names} for command in stream.push(as_mono(body))]
            return {"heard": heard, "threshold": threshold}
