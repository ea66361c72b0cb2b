#!/usr/bin/env offhand
// A gist that carries all it needs. `offhand lock gist.ts` wrote the block at the end.
// /// package
// { "dependencies": { "yaml": "^2.8.1", "zod": "^3.25.0" }, "engines": { "node": ">=20" } }
// ///
import { parse } from "yaml";
import { z } from "zod";

const Server = z.object({ host: z.string(), port: z.number().default(8080) });
const { host, port } = Server.parse(parse(process.argv[2] ?? "host: localhost"));
console.log(`${host}:${port}`);

// /// lock
// {"version":1,"imports":{"yaml@^2.8.1":"yaml@2.8.1","zod@^3.25.0":"zod@3.25.76"},"packages":{
// "yaml@2.8.1":{"integrity":"sha512-lcYcMxX2PO9XMGvAJkJ3OsNMw+/7FKes7/hgerGUYWIoWu5j/+YQqcZr5JnPZWzOsEBgMbSbiSTn/dv/69Mkpw=="},
// "zod@3.25.76":{"integrity":"sha512-gzUt/qt81nXsFGKIFcC3YnfEAx5NkunCfnDlvuBSSFS02bcXu4Lmea0AFIUwbLWxWPx3d9p8S5QoaujKcNQxcQ=="}
// }}
// ///
