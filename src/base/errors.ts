/** Why something failed. Scripts see it as `error.reason`; docs/reference.md lists the values. */
export type Reason =
  | "not-found"
  | "no-version"
  | "specifier"
  | "not-allowed"
  | "network"
  | "integrity"
  | "limit"
  | "build"
  | "cache"
  | "input"
  | "internal";

/** An error as plain data, to cross a thread. */
export interface Failure {
  reason: Reason;
  message: string;
}

export class OffhandError extends Error implements Failure {
  /** Node prints the class's own, which the build would shorten. */
  static override readonly name = "OffhandError";
  override name = "OffhandError";
  readonly reason: Reason;
  code?: string;

  constructor(reason: Reason, problem: string, wayOut?: string) {
    super(redact(wayOut ? `${problem}\n  ${wayOut}` : problem));
    this.reason = reason;
    // Our own frames tell a user nothing.
    this.stack = `${this.name}: ${this.message}`;
  }
}

export const errorFrom = ({ reason, message }: Failure): OffhandError => new OffhandError(reason, message);

/** By name, because errors cross threads and bundles. */
export function isOffhandError(error: unknown): error is OffhandError {
  return (error as Error | undefined)?.name === "OffhandError";
}

export function codeOf(error: unknown): string | undefined {
  const code = (error as { code?: unknown } | undefined)?.code;
  return typeof code === "string" ? code : undefined;
}

export const messageOf = (error: unknown): string => (error instanceof Error ? error.message : String(error));

export const isUnwritable = (error: unknown): boolean => /^(EROFS|EACCES|EPERM)$/.test(codeOf(error) ?? "");

export function failureOf(error: unknown): Failure {
  if (isOffhandError(error)) return { reason: error.reason, message: error.message };
  const message = redact(messageOf(error));
  if (/^(ENOSPC|EDQUOT|EFBIG)$/.test(codeOf(error) ?? "")) {
    const wayOut = "Free some space (`offhand cache prune`), or choose another disk with --cache-dir.";
    return { reason: "cache", message: `the disk that holds the cache is full (${message})\n  ${wayOut}` };
  }
  if (isUnwritable(error) || /^(ENOTDIR|EEXIST)$/.test(codeOf(error) ?? "")) {
    const wayOut = "Choose a writable folder with --cache-dir, or fill this one first with `offhand fetch`.";
    return { reason: "cache", message: `the cache cannot be written (${message})\n  ${wayOut}` };
  }
  return { reason: "internal", message };
}

export function brokenFile(file: string, line: number | undefined, problem: string, wayOut?: string): OffhandError {
  return new OffhandError(
    "input",
    `${file}${line ? `:${line}` : ""}: ${problem}`,
    wayOut ?? "Correct it and run again.",
  );
}

export const usageError = (
  problem: string,
  wayOut = "Run `offhand --help` for the commands and flags.",
): OffhandError => new OffhandError("input", problem, wayOut);

/** A setting whose fault is reported only if a run needs it. */
export type Deferred<Value> = Value | OffhandError;

export function needed<Value>(setting: Deferred<Value>): Value {
  if (isOffhandError(setting)) throw setting;
  return setting;
}

const secrets = new Set<string>();

/** Makes `redact` hide a credential wherever it turns up, such as in a build's output. */
export function keepSecret(secret: string): void {
  // A shorter one would blank out ordinary words.
  if (secret.length >= 6) secrets.add(secret);
}

/** All text passes here before it is shown. Terminal controls go too: packages write some of that text. */
export function redact(text: string): string {
  let safe = text.replace(/(:\/\/)(?!git@)[^\s/]+@/g, "$1***@").replace(/(:\/\/[^\s?]+\?)[^\s"')]+/g, "$1***");
  for (const secret of secrets) safe = safe.replaceAll(secret, "***");
  return safe.replace(/[^\P{Cc}\n\t]/gu, "");
}
