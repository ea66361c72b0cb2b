// prints: <p>hi</p>
// express requires its view engine by name, without declaring it.

import express from "express@5.1.0";
import { mkdtempSync, writeFileSync } from "node:fs";
import { tmpdir } from "node:os";
import "pug@3.0.3";

const views = mkdtempSync(`${tmpdir()}/views-`);
writeFileSync(`${views}/page.pug`, "p= word");
express()
  .set("views", views)
  .set("view engine", "pug")
  .render("page", { word: "hi" }, (error, html) => console.log(error ?? html));
