// The bundle of `x`, `task` and `link`. It is small, and loads the planner only when a remembered plan has lapsed.
import type { Command } from "../command.ts";
import { LINK } from "../commands/link.ts";
import { TASK } from "../commands/task.ts";
import { X } from "../commands/x.ts";

export { runInPlaceOfScript } from "../commands/task.ts";
export { standInFor } from "./managers.ts";

export const COMMANDS: Record<string, Command> = { x: X, task: TASK, link: LINK };
