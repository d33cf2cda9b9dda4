import pytest
from support import run


@pytest.fixture(scope="session")
def tiny(tmp_path_factory):
    """Synthetic `train` and `test` data of four words, and a default `model`, in a folder with an awkward name."""
    folder = tmp_path_factory.mktemp("hmm") / 'Zoë\'s "data", $x'
    for name, first, count in (("train", 0, 5), ("test", 5, 2)):
        takes = [f"--first-take={first}", f"--num-takes={count}"]
        run("synthesize-corpus", "--words=go,help,six,three", "--styles=neutral", *takes, folder / name)
    run("steps/train.sh", "--nj", 1, folder / "train", folder / "model")
    return folder
