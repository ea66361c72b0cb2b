// What people see while packages download. All of it goes to stderr.

import { redact } from "../base/errors.ts";
import { isStderrTerminal, say, writeStderr } from "../base/output.ts";
import type { Settings } from "../base/settings.ts";
import { formatSize } from "../base/text.ts";
import { canConfirm, confirm } from "./confirm.ts";

const FRAME = 80;
const CLEAR_LINE = "\r\x1b[K";

export class Reporter {
  readonly #settings: Settings;
  readonly #isLive: boolean;
  readonly #warned = new Set<string>();
  #timer: NodeJS.Timeout | undefined;
  #isDrawn = false;
  #isAsking = false;
  #lastAnswer = Promise.resolve(true);
  #activity = "";
  #packages = 0;
  #bytes = 0;

  constructor(settings: Settings) {
    this.#settings = settings;
    this.#isLive = !settings.silent && isStderrTerminal() && process.env.TERM !== "dumb";
  }

  /** Starts the live line, or changes what it names. */
  busy(activity: string): void {
    this.#activity = redact(activity);
    if (!this.#isLive || this.#timer) return;
    this.#timer = setInterval(() => this.#draw(), FRAME).unref();
    this.#draw();
  }

  received(bytes: number): void {
    this.#bytes += bytes;
  }

  downloaded(id: string): void {
    this.#packages++;
    this.detail(`unpacked ${id}`);
  }

  tell(message: string): void {
    if (!this.#settings.silent) this.#print(message);
  }

  detail(message: string): void {
    if (this.#settings.verbose) this.#print(message);
  }

  warn(message: string): void {
    if (!this.#settings.silent && !this.#warned.has(message)) this.#print(message, "warning");
    this.#warned.add(message);
  }

  /** Asks on a terminal, one question at a time. Elsewhere the answer is yes. */
  allows(question: string): Promise<boolean> {
    if (!canConfirm()) return Promise.resolve(true);
    this.#lastAnswer = this.#lastAnswer.then(async () => {
      this.#isAsking = true;
      this.#clear();
      return (await confirm(question).finally(() => (this.#isAsking = false))) ?? true;
    });
    return this.#lastAnswer;
  }

  finish(): void {
    clearInterval(this.#timer);
    this.#timer = undefined;
    this.#clear();
  }

  #print(message: string, level?: "warning"): void {
    this.#clear();
    say(message, level);
  }

  #draw(): void {
    if (this.#isAsking) return;
    // Short enough for any terminal: a line that wraps cannot be cleared.
    writeStderr(
      CLEAR_LINE + `offhand: ${this.#packages} downloaded, ${formatSize(this.#bytes)}; ${this.#activity}`.slice(0, 76),
    );
    this.#isDrawn = true;
  }

  #clear(): void {
    if (this.#isDrawn) writeStderr(CLEAR_LINE);
    this.#isDrawn = false;
  }
}
