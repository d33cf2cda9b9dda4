from support import run


def test_the_demo_runs_from_anywhere(tmp_path):
    options = "--nj=1", "--words=go,six,white", "--styles=neutral,angry", "--work", "my demo"
    printed = run("egs/demo/run.sh", *options, cwd=tmp_path).out
    assert "synthetic" in printed
    assert f"Report: {tmp_path}/my demo/report.html" in printed
    (row,) = [line.split() for line in printed.splitlines() if line.startswith("robust + adaptation")]
    assert row[3:5] == ["100.0", "100.0"]
