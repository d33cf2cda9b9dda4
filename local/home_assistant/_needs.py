"""Prints the packages that some of Home Assistant's integrations need, which it would install as it starts."""

import json
import sys
from pathlib import Path

import homeassistant

if __name__ == "__main__":
    names = sys.argv[1:]
    for name in names:
        manifest = json.loads(Path(homeassistant.__path__[0], "components", name, "manifest.json").read_bytes())
        names.extend(other for other in manifest.get("dependencies", ()) if other not in names)
        print(*manifest.get("requirements", ()))
