// The version comes from package.json, and there is no node_modules: offhand main.js
// A script of package.json gets its packages' commands: offhand task settings
// Inside offhand's checkout, which has one, add --install=force.
import { stringify } from "yaml";

console.log(stringify({ installed: false }).trim());
