"""Plays recordings in real time to Home Assistant's own Assist pipeline, which uses a running `serve-wyoming`.

It runs in Home Assistant's environment, without stressasr. The arguments are the server's port, the wake phrase, a JSON
list of the trials, and the file for their outcomes.
"""

import asyncio
import json
import sys
import tempfile
import time
import wave
from collections.abc import AsyncIterator
from pathlib import Path
from typing import Any

from homeassistant import auth, bootstrap, config_entries, const, core, loader, setup
from homeassistant.components import assist_pipeline as assist
from homeassistant.components import conversation, stt

_CHUNK = 0.032  # seconds, as from an ESPHome satellite
_AUDIO = stt.SpeechMetadata("en", stt.AudioFormats.WAV, stt.AudioCodecs.PCM, 16, 16000, 1)


async def _assistant(folder: str, port: int, wake: str) -> core.HomeAssistant:
    """With the server added as a user would add it. It is never started, so it serves and announces nothing."""
    hass = core.HomeAssistant(folder)
    hass.config.skip_pip = True
    loader.async_setup(hass)
    hass.config_entries = config_entries.ConfigEntries(hass, {})
    await bootstrap.async_load_base_functionality(hass)
    hass.auth = await auth.auth_manager_from_config(hass, [], [])
    for name in ("homeassistant", "wyoming"):
        assert await setup.async_setup_component(hass, name, {}), name
    flow = await hass.config_entries.flow.async_init("wyoming", context={"source": "user"})
    await hass.config_entries.flow.async_configure(flow["flow_id"], {"host": "127.0.0.1", "port": port})
    await hass.async_block_till_done()
    (hearer,), (waker,) = (hass.states.async_entity_ids(domain) for domain in ("stt", "wake_word"))
    await assist.async_update_pipeline(
        hass,
        assist.async_get_pipeline(hass),
        stt_engine=hearer,
        stt_language="en",
        wake_word_entity=waker,
        wake_word_id=wake,
    )
    return hass


async def _played(path: str, start: float) -> AsyncIterator[bytes]:
    with wave.open(path) as audio:
        while chunk := audio.readframes(round(16000 * _CHUNK)):
            await asyncio.sleep(start + audio.tell() / 16000 - time.monotonic())
            yield chunk


async def _outcome(hass: core.HomeAssistant, path: str) -> dict[str, Any]:
    found, start = dict[str, Any](), time.monotonic()

    def note(event: Any) -> None:
        if event.type == "wake_word-end" and event.data["wake_word_output"]:
            found["woken"] = time.monotonic() - start
        elif event.type == "stt-end":
            found.update(answered=time.monotonic() - start, heard=event.data["stt_output"]["text"])

    await assist.async_pipeline_from_audio_stream(
        hass,
        context=core.Context(),
        event_callback=note,
        stt_metadata=_AUDIO,
        stt_stream=_played(path, start),
        start_stage=assist.PipelineStage.WAKE_WORD,
        end_stage=assist.PipelineStage.STT,
    )
    return found


async def _understands(hass: core.HomeAssistant, text: str) -> bool:
    said = conversation.ConversationInput(text, core.Context(), None, None, None, "en", "")
    found = await conversation.async_get_agent(hass).async_recognize_intents(said, strict_intents_only=True)
    return any(not one.unmatched_entities for one in found)


async def main(port: str, wake: str, trials: str, outcomes: str) -> None:
    with tempfile.TemporaryDirectory() as folder:
        hass, found = await _assistant(folder, int(port), wake), json.loads(Path(trials).read_bytes())
        for trial in found["written"]:
            trial["understood"] = [await _understands(hass, text) for text in trial["texts"]]
        for trial in found["spoken"]:
            trial |= await _outcome(hass, trial["path"])
        Path(outcomes).write_text(json.dumps(found | {"version": const.__version__}))
        await hass.async_stop(force=True)


if __name__ == "__main__":
    asyncio.run(main(*sys.argv[1:]))
