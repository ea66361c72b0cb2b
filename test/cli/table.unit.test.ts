import { readFileSync } from "node:fs";
import { expect, test } from "vitest";
import { SETTING_NAMES } from "../../src/base/settings.ts";
import { CommandFlags, takeFlags } from "../../src/cli/flags.ts";
import { commandRows, flagRows, helpText } from "../../src/cli/help.ts";
import { COMMANDS } from "../../src/cli/table.ts";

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
    flags: markdown(["Flag", "Meaning"], flagRows()),
  };
  const written = readFileSync(new URL(REFERENCE, import.meta.url), "utf8").replace(
    /(<!-- (commands|flags) -->).*?(<!-- end of \2 -->)/gs,
    (_all, start, name, end) => `${start}\n${tables[name]}\n${end}`,
  );
  await expect(written).toMatchFileSnapshot(REFERENCE);
});

test("the help is plain text, and shows each flag that a command takes", () => {
  expect(helpText()).not.toMatch(/`|\]\(/);
  for (const { flags = [], forms } of Object.values(COMMANDS))
    for (const flag of flags) expect(forms.map(([usage]) => usage).join()).toContain(flag.split(" ")[0]);
});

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
