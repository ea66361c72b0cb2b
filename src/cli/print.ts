/** A command's result. Unlike `say`, it goes to stdout. */
export function print(text: string): void {
  // A reader such as `head` may leave early.
  if (process.stdout.listenerCount("error") === 0) process.stdout.on("error", () => process.exit());
  process.stdout.write(`${text}\n`);
}
