// Runs a wasm32-unknown-unknown program with no imports at all. A panic is a trap, which throws.
import { readFile } from "node:fs/promises";

const { instance } = await WebAssembly.instantiate(await readFile(process.argv[2]), {});
process.exitCode = instance.exports.main(0, 0);
