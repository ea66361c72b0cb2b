// The entry for `node --import offhand` and Bun's preload.
const { preload }: typeof import("./core.ts") = require("./core.ts");

await preload();

export {};
