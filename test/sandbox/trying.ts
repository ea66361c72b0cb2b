import { writeFiles } from "../support/process.ts";

/** Sets a few private things up, and gives code that prints which of them it can reach. */
export function trying(box) {
  writeFiles(box.home, { "notes.txt": "private" });
  box.write({ "data/in.txt": "data", "out/.keep": "" });
  box.env.MY_SETTING = "private";
  const attempts = {
    home: `fs.readFileSync("${box.home}/notes.txt")`,
    read: `fs.readFileSync("${box.dir}/data/in.txt")`,
    child: `(await import("node:child_process")).execFileSync("cat", ["${box.dir}/data/in.txt"], { stdio: "ignore" })`,
    write: `fs.writeFileSync("${box.dir}/out/new.txt", "")`,
    cache: `fs.readdirSync("${box.cache}/other@1.0.0")`,
    "cache write": `fs.writeFileSync("${box.cache}/.views-v1/new", "")`,
    env: "process.env.MY_SETTING.length",
    net: `await fetch("${box.registry.url}")`,
  };
  const lines = Object.entries(attempts).map(([name, code]) => `try { ${code}; can.push("${name}"); } catch {}`);
  return `(async () => { const fs = await import("node:fs"), can = [];\n${lines.join("\n")}\nconsole.log(can.join() || "nothing"); })();`;
}
