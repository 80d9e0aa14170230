// Copies stdin to stdout, with a pause after every chunk.
import { setTimeout } from 'node:timers/promises'

for await (const chunk of process.stdin) {
  process.stdout.write(chunk)
  await setTimeout(5)
}
