// npm run picture: runs offhand in a terminal, on an empty cache, and draws the screen as docs/first-run.svg.
import { execFile } from "node:child_process";
import { mkdirSync, rmSync, writeFileSync } from "node:fs";
import { dirname, join } from "node:path";
import { promisify } from "node:util";
import xterm from "@xterm/headless";
import { installPacked } from "./pack.mjs";
import { RECORDED, recorded, serve } from "./replay-registry.mjs";

const SCRIPT = `import { z } from "zod@^3.20.0";

const name = z.string().default("world").parse(process.argv[2]);
console.log(\`Hello, \${name}!\`);
`;
const COMMANDS = ["cat hello.ts", "offhand hello.ts", "offhand hello.ts again", "offhand lock hello.ts", "ls -A"];
const [COLUMNS, CELL_WIDTH, LINE_HEIGHT, MARGIN] = [72, 8.4, 20, 16];

async function screenAfter(commands, cwd, env) {
  const terminal = new xterm.Terminal({ cols: COLUMNS, rows: 40, allowProposedApi: true });
  for (const command of commands) {
    const args = ["-qec", `stty cols ${COLUMNS}; ${command}`, "/dev/null"];
    const { stdout } = await promisify(execFile)("script", args, { cwd, env });
    await new Promise((done) => terminal.write(`\x1b[1m$ ${command}\x1b[0m\r\n${stdout}`, done));
  }
  const { active } = terminal.buffer;
  return Array.from({ length: active.cursorY }, (_item, row) => active.getLine(row));
}

const asText = (text) => text.replace(/[&<>]/g, (letter) => `&#${letter.charCodeAt(0)};`);

function spansOf(line) {
  const spans = [];
  for (let column = 0; column < line.translateToString(true).length; column++) {
    const cell = line.getCell(column);
    const fill = cell.isBold() ? "#7ee787" : cell.isDim() ? "#8b949e" : "#e6edf3";
    if (spans.at(-1)?.fill !== fill) spans.push({ fill, text: "" });
    spans.at(-1).text += cell.getChars() || " ";
  }
  return spans.map(({ fill, text }) => `<tspan fill="${fill}">${asText(text)}</tspan>`).join("");
}

function pictureOf(lines) {
  const [width, height] = [Math.round(COLUMNS * CELL_WIDTH) + 2 * MARGIN, lines.length * LINE_HEIGHT + 2 * MARGIN];
  const texts = lines.map(
    (line, row) =>
      `<text x="${MARGIN}" y="${MARGIN + 14 + row * LINE_HEIGHT}" xml:space="preserve">${spansOf(line)}</text>`,
  );
  return `<svg xmlns="http://www.w3.org/2000/svg" width="${width}" height="${height}" font-family="monospace" font-size="14" role="img">
<title>A first run of offhand</title>
<rect width="100%" height="100%" rx="8" fill="#0d1117"/>
${texts.join("\n")}
</svg>
`;
}

const { folder } = installPacked();
const registry = await serve(recorded(RECORDED), { delay: 30 });
try {
  const [cwd, HOME] = ["work", "home"].map((name) => join(folder, name));
  for (const one of [cwd, HOME]) mkdirSync(one);
  writeFileSync(join(cwd, "hello.ts"), SCRIPT);
  const PATH = [join(folder, "node_modules", ".bin"), dirname(process.execPath), "/usr/bin", "/bin"].join(":");
  const lines = await screenAfter(COMMANDS, cwd, { PATH, HOME, TERM: "xterm", npm_config_registry: registry.url });
  writeFileSync(new URL("../docs/first-run.svg", import.meta.url), pictureOf(lines));
} finally {
  registry.close();
  rmSync(folder, { recursive: true });
}
