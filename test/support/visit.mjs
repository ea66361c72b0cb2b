// visit.mjs <port> <command>...: starts a dev server, and loads its page with the scripts that it names or they import.
// Prints `{ page, scripts }` as JSON, the latter from each address to its status.
import { spawn } from "node:child_process";
import { parse } from "es-module-lexer";

const [port, command, ...args] = process.argv.slice(2);
const server = spawn(command, args, { stdio: ["ignore", 2, 2], detached: true });
server.on("exit", () => process.exit(1));
const origin = `http://127.0.0.1:${port}`;

async function loadPage() {
  for (let tries = 0; ; tries++) {
    const response = await fetch(origin, { headers: { accept: "text/html" } }).catch(() => undefined);
    // 503 is a server that is still starting.
    if (response && (response.status !== 503 || tries > 300)) return response.text();
    await new Promise((resolve) => setTimeout(resolve, 300));
  }
}

const importsIn = (code, base) =>
  parse(code)[0].flatMap(({ specifier, glob }) =>
    /^\.?\//.test(specifier) && !glob ? [new URL(specifier, base).href] : [],
  );

const page = await loadPage();
const named = [...page.matchAll(/<script([^>]*)>(.*?)<\/script>/gs)].flatMap(([, attributes, code]) => {
  const source = /\bsrc="(\/[^"]*)"/.exec(attributes)?.[1].replaceAll("&amp;", "&");
  return source ? [origin + source] : attributes.includes("json") ? [] : importsIn(code, origin);
});
const scripts = {};
const load = async (path) => {
  const response = await fetch(path);
  scripts[path] = response.status;
  return response.ok ? importsIn(await response.text(), path) : [];
};
for (const path of new Set((await Promise.all(named.map(load))).flat())) await load(path);
console.log(JSON.stringify({ page, scripts }));
server.removeAllListeners("exit");
process.kill(-server.pid, "SIGKILL");
