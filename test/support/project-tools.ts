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

/** Each list is recorded by itself, so that npm finds the peers that its packages need. */
export const FRAMEWORKS = {
  next: { next: "16.5.3", react: "19.3.1", "react-dom": "19.3.1" },
  nuxt: { nuxt: "4.7.1", "@nuxt/ui": "4.12.2", tailwindcss: "4.3.5" },
  svelte: { "@sveltejs/kit": "3.5.3", "@sveltejs/vite-plugin-svelte": "7.4.0", svelte: "5.63.0", vite: "8.4.5" },
  astro: { astro: "7.5.1" },
  prisma: { prisma: "7.10.1", "@prisma/client": "7.10.1" },
  turbo: { turbo: "2.11.14" },
  hooks: { "simple-git-hooks": "2.14.0" },
};
