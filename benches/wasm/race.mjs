// node race.mjs MODULE FOLDER...: times the engine beside snap, and prints Markdown.
import { readFileSync, readdirSync } from "node:fs";
import { basename, join } from "node:path";

const ROUNDS = 7;
// Rounds that are not counted: node optimises a function only once it has run for a while.
const WARM_UP = 2;

const median = (values) => values.sort((a, b) => a - b)[values.length >> 1];
const mean = (values) => Math.exp(values.reduce((sum, value) => sum + Math.log(value), 0) / values.length);

// Each side goes round all the files in turn. Gives each file's speed and size, ours over snap's.
function race(work, count) {
  const results = Array.from({ length: count }, () => ({ times: [[], []], sizes: [] }));
  for (let round = -WARM_UP; round < ROUNDS; round++) {
    for (const side of round % 2 ? [0, 1] : [1, 0]) {
      results.forEach(({ times, sizes }, file) => {
        const started = performance.now();
        sizes[side] = work(file, side, round === -WARM_UP);
        if (round >= 0) times[side].push(performance.now() - started);
      });
    }
  }
  return results.map(({ times: [snaps, ours], sizes }) => ({
    speed: median(snaps.map((time, round) => time / ours[round])),
    size: sizes[1] / sizes[0],
  }));
}

const [module, ...folders] = process.argv.slice(2);
console.log(`\n### WebAssembly under node ${process.version}, to snap\n`);
console.log("| Set | Compress | Slowest file | Size | Decompress | Slowest file |\n|---|--:|--:|--:|--:|--:|");
for (const folder of folders) {
  const { exports } = (await WebAssembly.instantiate(readFileSync(module), {})).instance;
  const files = readdirSync(folder).map((name) => readFileSync(join(folder, name)));
  for (const bytes of files) {
    const at = exports.add_file(bytes.length);
    new Uint8Array(exports.memory.buffer).set(bytes, at);
  }
  exports.prepare();
  const [packing, unpacking] = [exports.compress, exports.decompress].map((work) => race(work, files.length));
  const cells = (results) => {
    const speeds = results.map(({ speed }) => speed);
    return `${mean(speeds).toFixed(2)} | ${Math.min(...speeds).toFixed(2)}`;
  };
  const size = mean(packing.map(({ size }) => size)).toFixed(3);
  console.log(`| ${basename(folder)} | ${cells(packing)} | ${size} | ${cells(unpacking)} |`);
}
