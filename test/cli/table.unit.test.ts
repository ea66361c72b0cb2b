import { readFileSync } from "node:fs";
import { expect, test } from "vitest";
import { SETTING_NAMES } from "../../src/base/settings.ts";
import { takeOperands } from "../../src/cli/command.ts";
import { CommandFlags, takeFlags } from "../../src/cli/flags.ts";
import { commandRows, flagRows, helpText, ownFlagRows } from "../../src/cli/help.ts";
import { COMMANDS, GRANT_FLAGS } from "../../src/cli/table.ts";

const REFERENCE = "../../docs/reference.md";

function markdown(headings, rows) {
  const cells = [headings, ...rows.map(([usage, help]) => [`\`${usage.replaceAll("|", "\\|")}\``, help])];
  const widths = headings.map((_, column) => Math.max(...cells.map((row) => row[column].length)));
  cells.splice(
    1,
    0,
    widths.map((width) => "-".repeat(width)),
  );
  return cells.map((row) => `| ${row.map((cell, column) => cell.padEnd(widths[column])).join(" | ")} |`).join("\n");
}

test("the reference has the table's commands and flags; `npm run docs` writes them", async () => {
  const tables = {
    commands: markdown(["Command", "Does"], commandRows()),
    options: markdown(
      ["Flag of a command", "Meaning"],
      Object.entries(COMMANDS).flatMap(([name, command]) =>
        ownFlagRows(command).map(([usage, help]) => [`${name} ${usage}`, help]),
      ),
    ),
    flags: markdown(["Flag", "Meaning"], flagRows()),
    grants: markdown(["With `--sandbox`", "Lets the script"], GRANT_FLAGS),
  };
  const written = readFileSync(new URL(REFERENCE, import.meta.url), "utf8").replace(
    /(<!-- (commands|options|flags|grants) -->).*?(<!-- end of \2 -->)/gs,
    (_all, start, name, end) => `${start}\n${tables[name]}\n${end}`,
  );
  await expect(written).toMatchFileSnapshot(REFERENCE);
});

test("the help is plain text, and its first screen has the first steps", () => {
  expect(helpText()).not.toMatch(/`|\]\(/);
  const first = helpText().split("\n").slice(0, 24).join();
  for (const word of ["--sandbox", "check", "lock", "audit", "bundle", "help"])
    expect(first).toContain(`offhand ${word}`);
});

test.each(Object.entries(COMMANDS))(
  "the help of %s has its flags, and examples that it would accept",
  (name, command) => {
    for (const flag of Object.keys(command.flags ?? {})) expect(helpText(name)).toContain(flag);
    for (const example of command.examples) {
      expect(helpText(name)).toContain(`offhand ${example}`);
      const [word, ...args] = example.split(" > ")[0].split(" ");
      const flags = { settings: {}, others: new CommandFlags() };
      const { length } = takeOperands(command, args, flags);
      expect([word, flags.others.forNode, length >= command.operands[0] && length <= command.operands[1]]).toEqual([
        name,
        [],
        true,
      ]);
    }
  },
);

test("each flag is read as the help shows it", () => {
  const samples = { "<mode>": "force", "<url>": "http://127.0.0.1/", "<seconds>": "1", "<n>": "1" };
  const read = flagRows().flatMap(([usage]) => {
    const args = [...usage.split(" ").map((word) => samples[word] ?? word.replace(/^<.*/, "a")), "script"];
    const flags = { settings: {}, others: new CommandFlags() };
    takeFlags(args, flags);
    expect(args).toEqual(["script"]);
    return Object.keys(flags.settings);
  });
  expect(read.sort()).toEqual([...SETTING_NAMES].sort());
});
