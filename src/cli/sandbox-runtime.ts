// Started outside the sandbox, on the runtime that a script needs.

import { fail } from "../base/output.ts";
import type { Request } from "../sandbox/script.ts";
import { loadSandbox } from "./load-sandbox.ts";

const [request = "", ...args] = process.argv.slice(2);
const { place, grants, nodeFlags }: Request = JSON.parse(request);
process.chdir(place.cwd);
loadSandbox()
  .runScript({ ...place, env: { ...process.env } }, grants, nodeFlags, args)
  .catch(fail);
