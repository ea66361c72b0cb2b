#!/usr/bin/env node
import { loadCore } from "../boot.ts";

loadCore(__dirname).main(process.argv.slice(2));
