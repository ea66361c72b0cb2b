// Node's own flags stay available: node --import "$(offhand loader)" main.mjs
// Where offhand is a dependency of the project, `node --import offhand main.mjs` does the same.
import { chunk } from "lodash-es@^4.17.21";

console.log(JSON.stringify(chunk([1, 2, 3, 4], 2)));
