// The manual says what the product does.
import { existsSync, readdirSync, readFileSync } from "node:fs";
import { dirname, join } from "node:path";
import { expect, test } from "vitest";
import { CHECKOUT } from "../scripts/pack.mjs";
import { realSandbox } from "./support/real.ts";

const read = (path) => readFileSync(join(CHECKOUT, path), "utf8");
const filesIn = (folder, ending) =>
  readdirSync(join(CHECKOUT, folder), { recursive: true }).flatMap((name) =>
    name.endsWith(ending) ? [join(folder, name)] : [],
  );

/** A … stands for any text. */
const patternOf = (text) =>
  text
    .split("…")
    .map((part) => part.replace(/[^\w\s]/g, "\\$&"))
    .join("[^]*?");

test("the first steps print what the page shows", async () => {
  const box = await realSandbox();
  const blocks = [...read("docs/first-steps.md").matchAll(/^```(ts|console)\n(.*?)^```/gms)];
  expect(blocks.length).toBeGreaterThan(5);
  for (const [, kind, text] of blocks) {
    const name = kind === "ts" && /^\/\/ (\S+\.ts)\n/.exec(text)?.[1];
    if (name) box.write({ [name]: text });
    for (const step of kind === "console" ? text.split(/^\$ /m).slice(1) : []) {
      const [command, ...shown] = step.trimEnd().split("\n");
      const { stdout } = await box.spawn("sh", ["-c", `exec 2>&1; ${command}`]);
      expect(stdout, command).toMatch(new RegExp(`^${patternOf(shown.join("\n"))}$`));
    }
  }
});

test("each message on the troubleshooting page is in the source", () => {
  const source = filesIn("src", ".ts").map(read).join().replaceAll("\\`", "`");
  const messages = [...read("docs/troubleshooting.md").matchAll(/^### (.*)/gm)].map(([, message]) => message);
  expect(messages.length).toBeGreaterThan(10);
  for (const part of messages.flatMap((message) => message.split("…")))
    expect(source.includes(part.trim()), part).toBe(true);
});

test("each link leads to a file, and to a heading that it has", () => {
  const anchorsOf = (path) =>
    [...read(path).matchAll(/^#+ (.*)/gm)].map(([, heading]) =>
      heading
        .toLowerCase()
        .replace(/[^\w -]/g, "")
        .replaceAll(" ", "-"),
    );
  for (const page of ["README.md", ...filesIn("docs", ".md")]) {
    for (const [link, file, anchor] of read(page).matchAll(/\]\((?!https:)([^#)]*)(?:#([^)]*))?\)/g)) {
      const target = file ? join(dirname(page), file) : page;
      expect
        .soft(existsSync(join(CHECKOUT, target)) && (!anchor || anchorsOf(target).includes(anchor)), `${page} ${link}`)
        .toBe(true);
    }
  }
});
