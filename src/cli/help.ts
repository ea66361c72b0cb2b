import type { Command } from "./command.ts";

const COLUMN = 42;

function helpLine([name, { usage, help }]: [string, Command]): string {
  const form = `  offhand ${name} ${usage}`.trimEnd();
  return (form.length < COLUMN - 1 ? form.padEnd(COLUMN) : `${form}\n${" ".repeat(COLUMN)}`) + help;
}

export const helpText = (
  commands: Record<string, Command>,
): string => `offhand runs a script and installs the npm packages that it imports.

Usage
  offhand [run] [flags] <script> [args]   Run a file, a URL, or - for stdin
  offhand [flags] -e <code> [args]        Run code
${Object.entries(commands).map(helpLine).join("\n")}
  offhand --command <name> [args]         Run a command even where a script has its name

Flags. Each is also a variable: --cache-dir is OFFHAND_CACHE_DIR.
  --install <mode>             auto (default), fallback, force or disable
  -i                           Short for --install=fallback: fetch what node_modules lacks
  --cache-dir <folder>         Where packages are kept
  --registry <url>             The default registry, instead of npm's configured one
  --offline                    Never connect
  --prefer-offline             Trust a remembered tag however old it is
  --prefer-latest              Ask the registry about tags and ranges on every run
  --frozen-lockfile            Fail where the lock lacks an import or no longer fits
  --declared-only              Refuse a bare import that no manifest or lock lists
  --trust <names>              Run these packages' install scripts
  --minimum-release-age <s>    Pass over versions younger than this many seconds
  --minimum-release-age-excludes <names>
  --network-concurrency <n>    Requests at a time (32)
  --with <name@range>          Add a package for this run
  --bun, --bun=0               Run the script on Bun, or keep it on Node
  --silent, --verbose          Print only errors, or every request too
  -h, --help; -v, --version

Node's own flags work too: --watch, --inspect, --env-file, --test, --import, --require, -p and the rest.`;
