// Starts another program so that it seems to be this one: the terminal, signals and the way that it ends pass through.

import { delimiter, extname, resolve } from "node:path";
import { messageOf, OffhandError } from "../base/errors.ts";
import { statOf } from "../base/paths.ts";
import { quoteForSh } from "../base/shell-word.ts";
import { forwardSignals } from "../hooks/children/signals.ts";

export interface Ending {
  code: number | null;
  signal: NodeJS.Signals | null;
}

const IS_WINDOWS = process.platform === "win32";

export function findCommand(name: string, folders: string[]): string | undefined {
  const endings = IS_WINDOWS && !extname(name) ? (process.env.PATHEXT ?? ".EXE;.CMD").split(delimiter) : [""];
  const files = folders.flatMap((folder) => endings.map((ending) => resolve(folder, name + ending)));
  return files.find((file) => statOf(file)?.isFile());
}

/** Quoted for the program's own parser, and then escaped for cmd.exe: twice where a batch file reads it again. */
export function quoteForCmd(word: string, isForBatch: boolean): string {
  const quoted = /^[^\s"]+$/.test(word) ? word : `"${word.replace(/(\\*)"/g, '$1$1\\"').replace(/(\\+)$/, "$1$1")}"`;
  const escaped = (text: string): string => text.replace(/[ !%^&()<>|"]/g, "^$&");
  return isForBatch ? escaped(escaped(quoted)) : escaped(quoted);
}

const isBatch = (file: string | undefined): boolean => /\.(cmd|bat)$/i.test(file ?? "");

const argsForSh = (line: string, args: string[]): string[] => ["-c", [line, ...args.map(quoteForSh)].join(" ")];

/** Like `runInShell`, but this process becomes the shell, which spares starting a child. It returns if it cannot. */
export function becomeShell(line: string, args: string[], cwd: string, shell = "sh"): void {
  const file = findCommand(shell, (process.env.PATH ?? "").split(delimiter));
  if (IS_WINDOWS || process.send || !process.execve || !file || !/(^|\/)(ba)?sh$/.test(shell)) return;
  // Node ignores these, and a program would inherit that. A handler is not inherited.
  for (const signal of ["SIGPIPE", "SIGXFSZ"]) process.on(signal, () => {});
  process.chdir(cwd);
  process.execve(file, [shell, ...argsForSh(line, args)], process.env);
}

/** `line` is the shell's to read, and `args` follow it as text. */
export function runInShell(line: string, args: string[], cwd: string, configured?: string): Promise<Ending> {
  const shell = configured ?? (IS_WINDOWS ? (process.env.ComSpec ?? "cmd") : "sh");
  if (!/(^|\\)cmd(\.exe)?$/i.test(shell)) return start(shell, argsForSh(line, args), cwd);
  const [, quoted, plain] = /^\s*(?:"([^"]*)"|(\S*))/.exec(line) ?? [];
  const isForBatch = isBatch(findCommand(quoted ?? plain ?? "", (process.env.PATH ?? "").split(delimiter)));
  const whole = [line, ...args.map((word) => quoteForCmd(word, isForBatch))].join(" ");
  return start(shell, ["/d", "/s", "/c", `"${whole}"`], cwd, true);
}

export const runProgram = (file: string, args: string[], cwd = process.cwd()): Promise<Ending> =>
  IS_WINDOWS && isBatch(file) ? runInShell(`"${file}"`, args, cwd) : start(file, args, cwd);

function start(file: string, args: string[], cwd: string, windowsVerbatimArguments = false): Promise<Ending> {
  const { spawn }: typeof import("node:child_process") = require("node:child_process");
  // First, so that no signal ends this process and leaves the child.
  const stopForwarding = forwardSignals(() => child);
  const child = spawn(file, args, { cwd, stdio: "inherit", windowsVerbatimArguments });
  return new Promise<Ending>((done, reject) => {
    child.on("error", (error) =>
      reject(
        new OffhandError(
          "input",
          `${file} cannot be started: ${messageOf(error)}`,
          "Check that it, and the interpreter that its first line names, can be run.",
        ),
      ),
    );
    child.on("exit", (code, signal) => done({ code, signal }));
  }).finally(stopForwarding);
}

export function endAs({ code, signal }: Ending): void {
  if (!signal) process.exit(code ?? 1);
  process.kill(process.pid, signal);
  // In case Node ignores that signal.
  const { constants }: typeof import("node:os") = require("node:os");
  setTimeout(() => process.exit(128 + constants.signals[signal]), 100);
}
