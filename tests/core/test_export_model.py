"""What `export-model` writes, refuses and keeps."""

import struct
import sys

import pytest
from support import ROOT, run

FORMATS = ROOT / "tests/formats"


def test_a_wheel_for_arm_holds_the_package_with_a_core_for_that_machine(tmp_path):
    run("export-model", "--to=python", "--wheel=aarch64", FORMATS / "model-fitted-3", tmp_path)
    (wheel,), platform = tmp_path.glob("dist/*.whl"), ["--platform=manylinux_2_27_aarch64", "--only-binary=:all:"]
    run(
        sys.executable, "-m", "pip", "install", "--no-deps", "--no-index", *platform, f"--target={tmp_path}/site", wheel
    )
    core = (tmp_path / "site/stressasr_listen/_core/binding.abi3.so").read_bytes()
    assert struct.unpack_from("<H", core, 18) == (183,) and b"PyInit_binding" in core  # ELF's number for that machine
    assert (tmp_path / "site/stressasr_listen/model.bin").read_bytes().startswith(b"stressasr core")


@pytest.mark.parametrize(
    ("model", "flags", "message"),
    [
        ("model-vts-1", [], "only typed, hybrid and small models"),
        ("model-hybrid-2", [], "earlier release"),
        ("model-fitted-3", ["--to=java"], "expected c, web or python"),
        ("model-fitted-3", ["--wheel=aarch64"], "it needs --to=python"),
        ("model-fitted-3", ["--grammar=a=loop", "--grammar=a=word"], "two grammars are named 'a'"),
        ("model-fitted-3", ["--grammar=missing.jsgf"], "missing.jsgf"),
        ("model-fitted-3", ["--wake=hello"], "hello"),
        ("model-fitted-3", ["--urgent=hello"], "--urgent: "),
        ("model-fitted-3", ["--grammar-wake=other=low"], "one of the names: model"),
    ],
)
def test_a_refusal_gives_its_reason_and_writes_nothing(model, flags, message, tmp_path):
    assert message in run("export-model", *flags, FORMATS / model, tmp_path / "out", ok=False).err
    assert not (tmp_path / "out").exists()


def test_exporting_again_keeps_what_the_user_changed(tmp_path):
    run("export-model", FORMATS / "model-fitted-3", tmp_path)
    (tmp_path / "Makefile").write_text("mine")
    assert "Makefile.old1" in run("export-model", "--grammar=loop", FORMATS / "model-fitted-3", tmp_path).err
    assert [(path.name, path.read_text()) for path in tmp_path.rglob("*.old*")] == [("Makefile.old1", "mine")]
