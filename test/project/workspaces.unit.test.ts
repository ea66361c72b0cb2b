import { join } from "node:path";
import { expect, test } from "vitest";
import { Files } from "../../src/project/files.ts";
import { PackageJsons } from "../../src/project/package-json.ts";
import { findWorkspace, packageOf } from "../../src/project/workspaces.ts";
import { temporaryFolder, writeFiles } from "../support/process.ts";

function workspaceWith(workspaces, from = ".") {
  const root = temporaryFolder();
  const folders = ["p/a", "p/b", "p/.dot", "p/a/deep", "p/a/node_modules/dep"];
  writeFiles(root, {
    "package.json": { name: "top", workspaces },
    ...Object.fromEntries(folders.map((folder) => [`${folder}/package.json`, { name: folder.split("/").pop() }])),
  });
  const files = new Files({});
  return findWorkspace(join(root, from), files, new PackageJsons(files));
}

test.each([
  [["p/*"], "a b"],
  [["./p/*/"], "a b"],
  [["p\\*"], "a b"],
  [["p/.*"], "dot"],
  [["p/**"], "a b deep"],
  [["p/*", "!p/b"], "a"],
  [{ packages: ["p/{a,.dot}"] }, "a dot"],
])("%j has the members %s", (patterns, names) => {
  const members = [...workspaceWith(patterns).members.keys()].map((name) => name.replace(".", ""));
  expect(members.sort().join(" ")).toBe(names);
});

test("the root is no member, but `workspace:` can name it", () => {
  const workspace = workspaceWith(["p/*"]);
  expect([workspace.members.has("top"), packageOf(workspace, "top").folder]).toEqual([false, workspace.folder]);
});

test("a project that merely sits below a workspace is no part of it", () => {
  expect(workspaceWith(["p/a"], "p/b")).toBeUndefined();
});
