// The entry for `node --import offhand` and Bun's preload. The build makes it an ES module that awaits `ready`.
import { loadCore } from "./boot.ts";

export const ready = loadCore(__dirname).preload();
