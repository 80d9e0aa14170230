// The property tests' long mode: a hundred times the runs, from a new seed. FUZZ_SEED repeats a run.
import { spawnSync } from 'node:child_process'

const env = { FUZZ_SCALE: '100', FUZZ_SEED: String(Date.now() % 2 ** 31), ...process.env }
console.log(`FUZZ_SEED=${env.FUZZ_SEED}`)
process.exitCode =
  spawnSync(process.execPath, ['scripts/test.mjs', 'properties'], { stdio: 'inherit', env }).status ?? 1
