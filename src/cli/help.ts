// The help, and the same rows for the reference.

import { dirname, join } from "node:path";
import type { SettingName } from "../base/settings.ts";
import { flagOf } from "../base/settings.ts";
import { noSuchCommand } from "./suggestions.ts";
import type { Command, CommandName, Usage } from "./table.ts";
import { COMMANDS, commandNamed, FIRST_STEPS, GRANT_FLAGS, NODE_FLAGS, RUN, SETTING_FLAGS } from "./table.ts";

const after = (start: string, [usage, help]: Usage): Usage => [`${start} ${usage}`.trim(), help];

const formsOf = (name: string, { forms }: Pick<Command, "forms">): Usage[] => forms.map((form) => after(name, form));

export function ownFlagRows({ flags = {}, shortFlags = {} }: Command): Usage[] {
  const shortOf = (usage: string): string[] =>
    Object.keys(shortFlags).filter((short) => usage.startsWith(shortFlags[short] as string));
  return Object.entries(flags).map(([usage, help]) => [[...shortOf(usage), usage].join(", "), help]);
}

export const commandRows = (): Usage[] => [
  ...formsOf("offhand", RUN),
  ...Object.entries(COMMANDS).flatMap(([name, command]) => formsOf(`offhand ${name}`, command)),
];

export const flagRows = (): Usage[] =>
  Object.entries(SETTING_FLAGS).map(([name, form]) => after(flagOf(name as SettingName), form));

const WIDEST_COLUMN = 38;

function section(title: string, rows: Usage[]): string {
  const column = Math.max(0, ...rows.map(([{ length }]) => length).filter((length) => length <= WIDEST_COLUMN));
  const line = ([usage, help]: Usage): string => {
    const start = usage.length <= column ? usage.padEnd(column) : `${usage}\n${" ".repeat(column + 2)}`;
    return `  ${start}  ${help.replace(/\[([^[\]]*)\]\(.*?\)/g, "$1").replaceAll("`", "")}`;
  };
  return rows.length > 0 ? [title, ...rows.map(line)].join("\n") : "";
}

const page = (...parts: string[]): string => parts.filter(Boolean).join("\n\n");

const examplesOf = ({ examples }: Pick<Command, "examples">): string =>
  ["Examples", ...examples.map((example) => `  offhand ${example}`)].join("\n");

const grants = (): string => section("With --sandbox, the code may do only what these grant", GRANT_FLAGS);

const flagsOfRun = (): string[] => [
  section("Flags. They go before the script. Each is also a variable, such as OFFHAND_CACHE_DIR", flagRows()),
  grants(),
  `Node's own flags work too: ${NODE_FLAGS.join(", ")} and the rest.`,
];

function helpOf(name: CommandName): string {
  const command: Command = COMMANDS[name];
  return page(
    section("Usage", formsOf(`offhand ${name}`, command)),
    examplesOf(command),
    section("Flags", ownFlagRows(command)),
    command.sandbox === "confines" ? grants() : "",
    "Flags such as --offline and --silent work with every command. See offhand help run.",
  );
}

/** Without a name, that of offhand as a whole. */
export function helpText(name?: string): string {
  if (name === "run" || name === "sandbox")
    return page(section("Usage", formsOf("offhand", RUN)), examplesOf(RUN), ...flagsOfRun());
  if (name !== undefined && !commandNamed(name)) throw noSuchCommand(name);
  if (name !== undefined) return helpOf(name as CommandName);
  return page(
    "offhand runs a script, and installs the npm packages that it imports.",
    '  import { z } from "zod@^3";   // in script.ts. Leave the version out for the latest',
    section(
      "First steps",
      FIRST_STEPS.map((step) => after("offhand", step)),
    ),
    `The manual is in ${join(dirname(__dirname), "docs")}. Start with first-steps.md.`,
    section("All commands", commandRows()),
    ...flagsOfRun(),
  );
}
