#!/usr/bin/env offhand
// One file, no set-up: offhand hello.ts [name]
// To check its types: offhand check hello.ts
import { z } from "zod@^3.20.0";

const name: string = z.string().min(1).default("world").parse(process.argv[2]);
console.log(`Hello, ${name}!`);
