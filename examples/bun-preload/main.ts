// bunfig.toml preloads offhand, which then decides every import.
import { z } from "zod@>=3.20 <4";

console.log(z.string().parse(`running on ${typeof Bun === "object" ? "Bun" : "Node"}`));
