const { threadHooks }: typeof import("../core.ts") = require("../core.ts");

export const { initialize, resolve, load } = threadHooks();
