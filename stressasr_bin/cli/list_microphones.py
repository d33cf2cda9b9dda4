from stressasr_bin.cli._tool import tool
from stressasr_bin.kaldi.microphone import microphones


@tool
def main() -> None:
    """Print the number and the name of each device that can record. `recognize --device` takes either.

    Example:
      list-microphones
    """
    for device in microphones():
        print(device["index"], device["name"], *["(the default)"] * device["is_default"])
