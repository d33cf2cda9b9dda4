import functools
import http.server
import shutil
import threading

import numpy as np
import pytest
import soundfile
from support import run

from stressasr_bin.jobs.download import find_audio, samples_digest


@pytest.fixture
def server(tmp_path, monkeypatch):
    (tmp_path / "site/corpus").mkdir(parents=True)
    soundfile.write(tmp_path / "site/corpus/a.WAV", np.linspace(0, 0.5, 9000), 8000)
    for form in ("zip", "gztar"):
        shutil.make_archive(tmp_path / "site/all", form, tmp_path / "site", "corpus")
    (tmp_path / "site/cut.tar.gz").write_bytes((tmp_path / "site/all.tar.gz").read_bytes()[:999])
    monkeypatch.delenv("STRESSASR_CORPORA", raising=False)
    monkeypatch.setenv("no_proxy", "127.0.0.1")
    handler = functools.partial(http.server.SimpleHTTPRequestHandler, directory=tmp_path / "site")
    with http.server.ThreadingHTTPServer(("127.0.0.1", 0), handler) as site:
        threading.Thread(target=site.serve_forever, args=(0.01,)).start()
        yield f"http://127.0.0.1:{site.server_port}"
        site.shutdown()


@pytest.mark.parametrize("archive", ["all.zip", "all.tar.gz"])
def test_a_download_is_checked_by_content_and_kept(server, tmp_path, archive):
    digest = samples_digest(find_audio(tmp_path / "site"))
    command = ["fetch-corpus", f"--url={server}/{archive}", "--count=1", f"--digest={digest}", "c", tmp_path / "got"]
    assert run(*command).out == f"{tmp_path}/got/c\n"
    assert (tmp_path / "got/c/corpus/a.WAV").exists()
    assert "Downloading" not in run(*command).err


@pytest.mark.parametrize(
    ("archive", "option", "message"),
    [
        ("none.zip", "--count=1", "404"),
        ("cut.tar.gz", "--count=1", "not a whole archive"),
        ("all.zip", "--count=2", "holds 1 recordings"),
        ("all.zip", "--digest=0", "digest"),
    ],
)
def test_a_bad_download_leaves_nothing(server, tmp_path, archive, option, message):
    assert message in run("fetch-corpus", f"--url={server}/{archive}", option, "c", tmp_path / "got", ok=False).err
    assert not list((tmp_path / "got").iterdir())


def test_a_recipe_downloads_its_corpus(corpus, server, tmp_path, monkeypatch):
    shutil.make_archive(tmp_path / "site/waves_yesno", "gztar", corpus("yesno"))
    monkeypatch.setenv("STRESSASR_MIRROR", server)
    run("egs/yesno/run.sh", "--work", tmp_path / "work", "--stop-stage", 0)
    assert len((tmp_path / "work/data/test/text").read_text().splitlines()) == 30
