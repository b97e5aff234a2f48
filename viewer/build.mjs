// Bundles the viewer into the Python package, with the licence of each library that goes in.
import { readFileSync, readdirSync, writeFileSync } from "node:fs";
import { build } from "esbuild";

const outdir = "../src/astrocov/view/static";
const { metafile } = await build({
  entryPoints: [
    { in: "src/main.ts", out: "viewer" },
    { in: "src/style.css", out: "viewer" },
  ],
  outdir,
  bundle: true,
  minify: true,
  target: "es2022",
  legalComments: "none",
  metafile: true,
});

const folders = Object.keys(metafile.inputs).map((path) => path.match(/^node_modules\/[^/]+/)?.[0]);
const notices = [...new Set(folders.filter(Boolean))].sort().map((folder) => {
  const licence = readdirSync(folder).find((name) => /^licen[cs]e/i.test(name));
  return `${folder.split("/")[1]}\n${readFileSync(`${folder}/${licence}`, "utf8")}`;
});
const script = `${outdir}/viewer.js`;
writeFileSync(script, `${readFileSync(script, "utf8")}/*\n${notices.join("\n")}*/\n`);
