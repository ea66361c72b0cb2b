/** These have a small bundle of their own, since they stand before every run of a tool. */
export const TOOL_COMMANDS = ["x", "task", "link"];
