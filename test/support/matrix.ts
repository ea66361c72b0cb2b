// `npm test` runs each behaviour on one Node and on Bun. `npm run test:all` adds every other runtime, manager and tool.
export const IS_FULL = process.env.TEST_MATRIX === "full";

export const QUICK_TOOLS = ["node24", "bun", "npm"];

/** Those of the tools that this run has. */
export const among = (names) => names.filter((name) => IS_FULL || QUICK_TOOLS.includes(name));
