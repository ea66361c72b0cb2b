// Node runs no `--import` before a worker's evaluated script, so that script registers the hooks itself.
import { join } from "node:path";

export function withRegistration(code: string): string {
  // Packages start many such workers. Without these words, one can load nothing.
  if (!/equire|import|_load|Worker|fork/.test(code)) return code;
  const { registrationPoint }: typeof import("../../compile/tools.ts") = require("../../compile/tools.ts");
  const at = registrationPoint(code);
  // An ES module has no `require`, and does get `--import`.
  const registration = `;globalThis.require?.(${JSON.stringify(join(__dirname, "api.cjs"))}).register();`;
  return at === undefined ? code : code.slice(0, at) + registration + code.slice(at);
}
