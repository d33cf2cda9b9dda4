"""The exported page in a browser, as servers and bundlers deliver it, and the examples of its README."""

import contextlib
import functools
import http.server
import os
import shutil
import socket
import subprocess
import threading

import numpy as np
import pytest
import soundfile
from core.exports import GRAMMAR, examples
from serve.browsing import browser, looked_at, playing
from support import needs, run, wait_until

from stressasr_bin import compile_grammar

BUNDLERS = ["webpack@5", "webpack-cli@6", "esbuild@0.25", "vite@6"]
MAIN = """import { Model } from "./stressasr.js";
Model.load().then((model) => model.stream(8000).push(new Float32Array(8000)).then(() => {
  document.body.append(Object.assign(document.createElement("p"), { id: "done", textContent: model.grammars.join() }));
}));
"""


@pytest.fixture(scope="module")
def web(tmp_path_factory, encoder):
    needs(shutil.which("npm"), "Node")
    work = tmp_path_factory.mktemp("web")
    compile_grammar(GRAMMAR).save(work)
    run("export-model", "--to=web", "--grammar=model=", "--grammar=<halt>", work, work / "web")
    run("npm", "install", "--no-audit", "--no-fund", cwd=work / "web")
    return work / "web"


@pytest.fixture
def again(web, tmp_path):
    """Exports the model into a folder of its own, with other options."""

    def exported(*options):
        run("export-model", "--to=web", *options, web.parent, tmp_path / "web")
        if not (tmp_path / "web/node_modules").exists():
            (tmp_path / "web/node_modules").symlink_to(web / "node_modules")
        return tmp_path / "web"

    return exported


@contextlib.contextmanager
def served(folder):
    handler = functools.partial(http.server.SimpleHTTPRequestHandler, directory=folder)
    with http.server.ThreadingHTTPServer(("127.0.0.1", 0), handler) as server:
        threading.Thread(target=server.serve_forever, daemon=True).start()
        yield f"http://127.0.0.1:{server.server_port}/"
        server.shutdown()


def test_the_page_listens_to_the_microphone_and_switches_grammars(web, say, tmp_path):
    microphone = playing(tmp_path, np.concatenate([say(9, 6), say(0)] * 2))
    with served(web) as address, browser(address, *microphone, ready="#listen:enabled") as tab:
        tab.click("#listen")
        assert "dial · n = 9 · more = six" in tab.wait_for_selector("#heard li:has-text('nine six')").inner_text()
        tab.wait_for_selector("#heard li:has-text('zero')")
        looked_at(tab, "exported")
        tab.click("#listen")
        tab.select_option("#grammar", "halt")
        tab.check("#ignored")
        tab.click("#listen")
        tab.wait_for_selector("#heard li.ignored")


def test_the_page_explains_a_refused_microphone_and_a_damaged_model(web, tmp_path):
    flags = "--use-fake-device-for-media-stream", "--deny-permission-prompts"
    with served(web) as address, browser(address, *flags, ready="#listen:enabled") as tab:
        tab.click("#listen")
        assert "refused" in tab.wait_for_selector("#problem").inner_text()
        looked_at(tab, "refused")
    for path in web.iterdir():
        if path.suffix == ".bin":
            (tmp_path / path.name).write_bytes(path.read_bytes()[:999])
        else:
            (tmp_path / path.name).symlink_to(path)
    with served(tmp_path) as address, browser(address, ready="#problem") as tab:
        assert "model.bin: " in tab.inner_text("#problem") and "truncated" in tab.inner_text("#problem")
        assert tab.inner_text("#status") == "The model could not be loaded."
        shutil.copy(web / "model.bin", tmp_path)
        os.utime(tmp_path / "model.bin", (2e9, 2e9))
        tab.click("#retry")
        tab.wait_for_selector("#listen:enabled")


@contextlib.contextmanager
def serving(*command, cwd):
    """A server that is given its port by the word PORT."""
    with socket.create_server(("127.0.0.1", 0)) as probe:
        port = probe.getsockname()[1]

    def answers():
        with socket.socket() as client:
            return client.connect_ex(("127.0.0.1", port)) == 0

    with subprocess.Popen(["bash", "-c", " ".join(command).replace("PORT", str(port))], cwd=cwd) as server:
        try:
            wait_until(answers)
            yield f"http://127.0.0.1:{port}/"
        finally:
            server.terminate()


def nginx(folder):
    """With its stock types, but for any that a later version has gained for .mjs."""
    needs(program := shutil.which("nginx", path=f"{os.environ['PATH']}:/usr/sbin"), "nginx")
    temporary = "".join(f"{kind}_temp_path tmp;" for kind in ("client_body", "proxy", "fastcgi", "uwsgi", "scgi"))
    http = f"include types; default_type application/octet-stream; access_log off; {temporary}"
    http += " server { listen 127.0.0.1:PORT; root web; }"
    conf = f"daemon off; master_process off; pid pid; events {{}} http {{ {http} }}"
    prepare = f"sed 's/ mjs//' /etc/nginx/mime.types >types && echo '{conf}' >conf"
    return serving(f"{prepare} && exec {program} -p . -e stderr -c conf", cwd=folder.parent)


def test_on_nginx_it_starts_and_takes_a_new_export_at_a_reload(again):
    os.utime((folder := again("--reader=false", "--grammar=old=")) / "model.bin", (1e9, 1e9))  # which is cached long
    with nginx(folder) as address, browser(address, ready="#listen:enabled") as tab:
        again("--reader=false", "--grammar=new=")
        tab.reload()
        tab.wait_for_selector("#listen:enabled")
        assert tab.locator("#grammar option").all_text_contents() == ["new", "model"]


def test_it_names_the_wake_word_shows_that_it_woke_and_keeps_the_focus(again, say, tmp_path):
    microphone = playing(tmp_path, np.r_[np.zeros(8000), say(0), np.zeros(16000), say(9, 6), np.zeros(80000)])
    with served(again("--wake=zero")) as address, browser(address, *microphone, ready="#listen:enabled") as tab:
        assert "“zero … " in tab.inner_text("#examples")
        tab.evaluate(
            "() => { AudioContext = class extends AudioContext { constructor() { window.sound = super(); } }; }"
        )
        tab.press("#listen", "Enter")
        for status in ("Say “zero”", "Awake", "Say “zero”"):
            tab.wait_for_selector(f"#status:has-text('{status}')")
        assert tab.inner_text("#heard strong") == "nine six" and tab.evaluate("document.activeElement.id") == "listen"
        looked_at(tab, "woken")
        tab.evaluate("() => sound.suspend()")
        tab.wait_for_selector("#status:has-text('paused the sound')")
        tab.get_by_text("Resume", exact=True).click()
        tab.wait_for_selector("#status:has-text('Listening')")


def test_stop_drops_a_sentence_that_is_under_way(web, say):
    script = """async (samples) => {
      const worker = new Worker("worker.js", { type: "module" }), heard = [];
      const next = (key) => new Promise((go) => worker.addEventListener("message", (e) => key in e.data && go()));
      worker.addEventListener("message", ({ data }) => heard.push(...(data.commands ?? []).map((one) => one.text)));
      await next("grammars");
      for (const part of samples) {
        const { port1, port2 } = new MessageChannel(), arrived = next("level");
        worker.postMessage({ rate: 8000, sound: port2 }, [port2]);
        port1.postMessage(new Float32Array(part));
        await arrived;
        if (part === samples[0]) worker.postMessage({ end: true });
      }
      while (!heard.includes("zero")) await next("commands");
      return heard;
    }"""
    with served(web) as address, browser(address, ready="#listen:enabled") as tab:
        assert tab.evaluate(script, [say(9)[:-5600].tolist(), np.pad(say(0), (0, 8000)).tolist()]) == ["zero"]


def test_the_examples_of_its_readme_run(again, say):
    folder = again("--wake=zero", "--grammar=<dial>")
    soundfile.write(folder / "take.wav", np.r_[say(0), np.zeros(40000 // 3), say(2, 5)[:-5600]], 8000)
    (folder / "example.mjs").write_text(examples(folder, "js")[0])
    assert run("node", "example.mjs", "take.wav", cwd=folder).out.startswith('(woken)\ntwo five dial {"n":2,')
    (folder / "node_modules").unlink()
    assert '"text":"two five"' in run("bash", "-ec", examples(folder, "sh")[0], cwd=folder).out


@pytest.fixture(scope="module")
def project(web, tmp_path_factory):
    folder = shutil.copytree(web, tmp_path_factory.mktemp("bundled") / "app", symlinks=True)
    run("npm", "install", "--no-audit", "--no-fund", *BUNDLERS, cwd=folder)
    (folder / "main.js").write_text(MAIN)
    (folder / "index.html").write_text(
        '<link rel="icon" href="data:,"><script type="module" src="main.js"></script><body>'
    )
    return folder


@pytest.mark.parametrize("bundler", ["webpack", "esbuild", "vite", "vite's server"])
def test_a_bundled_program_loads_the_model(project, bundler):
    shutil.rmtree(project / "out", ignore_errors=True)
    builds = {
        "webpack": "npx webpack ./main.js --mode production -o out && cp index.html out",
        "esbuild": f"{examples(project, 'sh')[1]}cp index.html out",
        "vite": "npx vite build --outDir out",
    }
    if bundler in builds:
        run("bash", "-ec", builds[bundler], cwd=project)
    vite = serving("exec node_modules/.bin/vite --host 127.0.0.1 --port PORT", cwd=project)
    with served(project / "out") if bundler in builds else vite as address, browser(address, ready="#done") as tab:
        assert tab.inner_text("#done") == "model,halt"
