// The main table: logging the shop's requests, in time and in processor time.
import { startApp } from './files.mjs'
import { CAN_PIN, compareAppsFully, measureEach, printTable } from './measure.mjs'
import { ENTRIES_A_REQUEST } from './workloads.mjs'

const ENTRIES = 24_000
const REQUESTS = ENTRIES / ENTRIES_A_REQUEST
const PEERS = {
  'pino/file': '`pino/file`',
  'ecs-pino-format': '`pino/file` with `@elastic/ecs-pino-format`',
  'pino.destination': '`pino.destination` with `sync`',
}

/** Each setup has its logger, the lines that it writes for one request, and its peer. */
const SETUPS = {
  "The README's setup": ['readme', 4, 'pino/file'],
  'The same with its rotating file': ['readme, with a file', 8, 'pino/file'],
  '`createTransport` with rack': ['own: rack', 3, 'pino/file'],
  'The target `pino-dry/rack`': ['rack', 3, 'pino/file'],
  '`createTransport` with pretty': ['own: pretty', 3, 'pino/file'],
  '`createTransport` with three backends': ['own: three backends', 12, 'pino/file'],
  '`createTransport` with `ecs`': ['own: ecs', 3, 'ecs-pino-format'],
  '`createStream`': ['createStream', 4, 'pino.destination'],
}

export async function shop() {
  const rows = await measureEach(SETUPS, async (Setup, [name, linesARequest, peer]) => {
    const compare = (isOnOneCore) => {
      const job = { workload: 'shop requests', count: ENTRIES, isOnOneCore }
      const start = (each, lines) => startApp({ ...job, name: each }, REQUESTS * lines, '"req-')
      return compareAppsFully(start(name, linesARequest), start(peer, ENTRIES_A_REQUEST))
    }
    const { ratio, cpuRatio } = await compare(false)
    const onOneCore = CAN_PIN ? (await compare(true)).ratio : ''
    return {
      Setup,
      'Compared with': PEERS[peer],
      Time: ratio,
      'Processor time': cpuRatio,
      'Time on one core': onOneCore,
    }
  })
  printTable("The shop's requests", rows)
}
