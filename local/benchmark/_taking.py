"""Prints the seconds in which a running stream of an exported Python package takes the grammar file that is named."""

import importlib
import json
import sys
import time

if __name__ == "__main__":
    stream = importlib.import_module("stressasr_listen").Recognizer().stream(16000)
    stream.push(bytes(32000))
    began = time.perf_counter()
    stream.set_grammar(sys.argv[1])
    print(json.dumps({"seconds": time.perf_counter() - began}))
