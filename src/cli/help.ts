import { flagOf, type SettingName } from "../base/settings.ts";
import { COMMANDS, GRANT_FLAGS, RUNNING, SETTING_FLAGS, type Usage } from "./table.ts";

const COLUMN = 42;

const after = (start: string, [usage, help]: Usage): Usage => [`${start} ${usage}`.trim(), help];

export const commandRows = (): Usage[] => [
  ...RUNNING.map((form) => after("offhand", form)),
  ...Object.entries(COMMANDS).flatMap(([name, { forms }]) => forms.map((form) => after(`offhand ${name}`, form))),
];

export const flagRows = (): Usage[] =>
  Object.entries(SETTING_FLAGS).map(([name, form]) => after(flagOf(name as SettingName), form));

function line([usage, help]: Usage): string {
  const start = usage.length < COLUMN - 3 ? usage.padEnd(COLUMN - 2) : `${usage}\n${" ".repeat(COLUMN)}`;
  return `  ${start}${help.replace(/\[(.*?)\]\(.*?\)/g, "$1").replaceAll("`", "")}`;
}

export const helpText = (): string => `offhand runs a script and installs the npm packages that it imports.

Usage
${commandRows().map(line).join("\n")}

Flags. Each is also a variable: --cache-dir is OFFHAND_CACHE_DIR.
${flagRows().map(line).join("\n")}

With --sandbox, a script may do only what these grant.
${GRANT_FLAGS.map(line).join("\n")}

Node's own flags work too: --watch, --inspect, --env-file, --test, --import, --require, -p and the rest.`;
