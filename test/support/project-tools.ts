/** The real tools that projects' tasks and `offhand x` are tested with. */
export const TOOL_VERSIONS = {
  "@nestjs/cli": "11.0.24",
  "@nestjs/common": "11.2.14",
  "@types/jest": "29.5.14",
  esbuild: "0.25.12",
  eslint: "9.39.5",
  "eslint-plugin-import": "2.32.0",
  jest: "29.7.0",
  mocha: "11.8.0",
  prettier: "3.10.3",
  "reflect-metadata": "0.2.2",
  rxjs: "7.8.2",
  "ts-jest": "29.4.15",
  typescript: "5.9.3",
  vite: "6.4.6",
  vitest: "3.2.7",
};
