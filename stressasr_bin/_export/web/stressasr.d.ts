/** Times are seconds from the start of the stream. */
export interface Word {
  word: string;
  start: number;
  end: number;
}

export interface Command {
  text: string;
  start: number;
  end: number;
  /** From 0 to 1. */
  confidence: number;
  /** In dB under full scale. */
  level: number;
  /** Of the voice, from 0 for a soft one to 1 for a full shout. It is null if the model cannot tell. */
  effort: number | null;
  /** The style of speaking, which is "neutral" unless the model was adapted. */
  style: string;
  /** The public rule that it matched, if the grammar has rules. */
  intent: string | null;
  slots: Record<string, string | number | boolean>;
  /** Why it was turned away, or null if it is to be obeyed. */
  rejected: string | null;
  words: Word[];
  /** It is one of the commands that were exported as urgent. */
  isUrgent: boolean;
  /** It is the wake phrase, and no command. Only the option `wakeEvents` gives such. */
  isWake: boolean;
}

/** Each is the option of `recognize` that has the same name. One that is left out stays as it was exported. */
export interface Options {
  minConfidence?: number;
  wakeSeconds?: number;
  ignoreFainter?: number;
  wearerLevel?: number;
  /** Also give what was turned away, with the cause. */
  rejected?: boolean;
  urgentConfidence?: number;
  /** Also give the wake phrase, as soon as it is heard. */
  wakeEvents?: boolean;
}

export interface Sources {
  /** The address or the bytes of model.bin. By default it lies beside the module. */
  model?: string | URL | Uint8Array;
  /** The same for core.wasm. */
  core?: string | URL | Uint8Array;
  /** Your own import of onnxruntime-web, in place of the one that the module loads. */
  ort?: unknown;
  /** It gets the bytes that have come so far, and all that are known to be coming. */
  onProgress?: (loaded: number, total: number) => void;
}

/** A model never changes, and any number of streams may share it. */
export class Model {
  private constructor();
  /** It fails with a message if the model is damaged, truncated or newer than the core. */
  static load(sources?: Sources): Promise<Model>;
  /** The sample rate in Hz at which it listens. Audio at any other rate is resampled. */
  readonly rate: number;
  /** The names of the exported grammars. A new stream listens for the first. */
  readonly grammars: string[];
  /** For mono audio at this rate. */
  stream(rate: number, options?: Options): Stream;
  /** Neither the model nor its streams can be used afterwards. */
  free(): Promise<void>;
}

/** One microphone or file. Calls take effect in the order in which they were made, even if you do not await them. */
export interface Stream {
  /** Takes the next samples, and gives the commands that they complete. Floats are on a scale of -1 to 1. */
  push(samples: Float32Array | Int16Array): Promise<Command[]>;
  /** Whether the wake phrase has been heard, and a command may still begin. */
  readonly isAwake: boolean;
  /** As if the wake phrase had just been heard. A command may begin within so long; by default, `wakeSeconds`. */
  wake(seconds?: number): Promise<void>;
  /** While it is held awake, no command needs the wake phrase. Only this and `reset` end that. */
  holdAwake(isHeld?: boolean): Promise<void>;
  /** Says that the audio has ended, and gives the commands that were still waiting. Time then starts again. */
  flush(): Promise<Command[]>;
  /** Listens for another of the exported grammars. No command of the old one comes out afterwards. */
  use(grammar: string): Promise<void>;
  /** The same for the bytes of a file from export-grammar. If they are refused, the grammar stays as it was. */
  setGrammar(file: Uint8Array): Promise<void>;
  /** Forgets all the audio so far. */
  reset(): Promise<void>;
  free(): Promise<void>;
}
