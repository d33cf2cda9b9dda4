// Prints the commands in WAV files or in a live stream, as `recognize --json` does.

import { createReadStream, readFileSync } from "node:fs";
import { parseArgs } from "node:util";
import { Model } from "./stressasr.js";
import { openAudio } from "./wav.js";

const USAGE = `Usage: node listen.mjs [option]... FILE...
A WAV file gets one line of JSON. The name - stands for a live stream on standard input, which is WAV or
16-bit mono with no header, and gets a line for each command.

  --model=FILE          the model; by default, model.bin beside this program
  --grammar=NAME        one of the grammars that were exported with it
  --grammar-file=FILE   a grammar from export-grammar
  --raw-rate=HZ         the rate of audio with no header; 16000 for standard input
  --channel=N           the channel to use, from 0; by default, the mean of all
  --rejected            also print what was turned away, with the cause
  --min-confidence=X    reject what is less sure, from 0 to 1
  --wake-seconds=X      how soon after the wake phrase a command must start
  --ignore-fainter=DB   ignore commands so far under the wearer's
  --wearer-level=DB     the wearer's level; 0 learns it
  --urgent-confidence=X the threshold of the urgent commands
  --wake-events         also print the wake phrase, as soon as it is heard`;
const VALUES = ["model", "grammar", "grammar-file", "raw-rate", "channel", "min-confidence", "wake-seconds", "ignore-fainter", "wearer-level", "urgent-confidence"];
const USUAL_RATE = 16000;

const marks = (commands) => ({ is_urgent: commands.some((one) => one.isUrgent) || undefined, is_wake: commands.some((one) => one.isWake) || undefined });

function described(command) {
  const { text, start, end, confidence, intent, slots, level, effort } = command;
  return { text, start, end, confidence, intent, slots, level, effort, ...marks([command]) };
}

function show(file, heard, withRejected) {
  const commands = heard.filter((command) => !command.rejected);
  const byConfidence = commands.toSorted((a, b) => b.confidence - a.confidence);
  const { style = null, intent = null, slots = {}, level = null, effort = null } = byConfidence[0] ?? {};
  const words = commands.flatMap(({ words, confidence, style }) => words.map((word) => ({ ...word, confidence, style })));
  const [text, start, end] = [commands.map((command) => command.text).join(" "), words[0]?.start ?? null, words.at(-1)?.end ?? null];
  const line = { file, text, start, end, confidence: byConfidence.at(-1)?.confidence ?? 0, style, words, intent, slots, level, effort, ...marks(commands) };
  if (commands.length > 1 && commands.some((command) => command.intent)) line.commands = commands.map(described);
  if (withRejected) line.rejected = heard.filter((one) => one.rejected).map((one) => ({ ...described(one), cause: one.rejected }));
  console.log(JSON.stringify(line));
}

async function listenTo(name, model, options, { grammar, later, rawRate, channel }) {
  const [isLive, heard] = [name === "-", []];
  const audio = await openAudio(isLive ? process.stdin : createReadStream(name), rawRate || (isLive && USUAL_RATE), channel);
  if (!audio.isWav && !rawRate) console.error(`LOG (listen) -: it has no header, and is taken for ${USUAL_RATE} Hz`);
  const stream = model.stream(audio.rate, options);
  const take = (commands) => {
    for (const command of commands) isLive ? show(name, [command], options.rejected) : heard.push(command);
  };
  let total = 0;
  try {
    if (grammar) await stream.use(grammar);
    if (later) await stream.setGrammar(later);
    for await (const block of audio.blocks) {
      total += block.length;
      take(await stream.push(block));
    }
    take(await stream.flush());
  } finally {
    await stream.free();
  }
  if (!isLive && audio.isTruncated()) throw new Error("it is truncated");
  if (20 * total < audio.rate) throw new Error("it is too short");
  if (!isLive) show(name, heard, options.rejected);
}

async function main() {
  const kinds = [...VALUES.map((name) => [name, { type: "string" }]), ...["rejected", "wake-events", "json", "help"].map((name) => [name, { type: "boolean" }])];
  const { values, positionals } = parseArgs({ options: Object.fromEntries(kinds), allowPositionals: true });
  const number = (name) => {
    if (name in values && Number.isNaN(Number(values[name] || Number.NaN))) throw new Error(`--${name}: the value is no number`);
    return name in values ? Number(values[name]) : undefined;
  };
  const [rawRate = 0, channel = -1, minConfidence, wakeSeconds, ignoreFainter, wearerLevel, urgentConfidence] = VALUES.slice(3).map(number);
  if (values.help || !(positionals.length || rawRate)) {
    (values.help ? console.log : console.error)(USAGE);
    return values.help;
  }
  const [model, grammar] = [await Model.load({ model: values.model }), values.grammar];
  if (grammar && !model.grammars.includes(grammar)) throw new Error(`there is no grammar ${grammar}. The model has: ${model.grammars.join(" ")}`);
  const later = values["grammar-file"] && readFileSync(values["grammar-file"]);
  const options = { minConfidence, wakeSeconds, ignoreFainter, wearerLevel, urgentConfidence, rejected: values.rejected, wakeEvents: values["wake-events"] };
  let done = 0;
  for (const name of positionals.length ? positionals : ["-"]) {
    try {
      await listenTo(name, model, options, { grammar, later, rawRate, channel });
      done++;
    } catch (error) {
      console.error(`WARNING (listen) ${name}: ${error.message}`); // as in Kaldi, a bad file among good ones is no failure
    }
  }
  return done > 0;
}

process.stdout.on("error", () => process.exit(1));
const isDone = await main().catch((error) => console.error(`ERROR (listen) ${error.message}`));
process.exitCode = isDone ? 0 : 1;
