// Prints the tables of docs/performance.md. Name sections to run only those: npm run bench -- worker command
import { cpus } from 'node:os'
import { command, scale } from './command.mjs'
import { fastify } from './fastify.mjs'
import { records } from './fastify-records.mjs'
import { hold } from './hold.mjs'
import { hostile } from './hostile.mjs'
import { ROUNDS } from './measure.mjs'
import { forms, released } from './released.mjs'
import { memory, search } from './search.mjs'
import { awkward, secrets } from './secrets.mjs'
import { outage, servers } from './servers.mjs'
import { startup } from './startup.mjs'
import { transport, trouble } from './transport.mjs'
import { conditions, logger, pretty, requests, rotation, worker } from './worker.mjs'

const SECTIONS = {
  transport,
  trouble,
  hold,
  worker,
  conditions,
  pretty,
  requests,
  records,
  servers,
  outage,
  secrets,
  awkward,
  hostile,
  command,
  search,
  memory,
  forms,
  fastify,
  rotation,
  logger,
  startup,
  scale,
  released,
}

const names = process.argv.length > 2 ? process.argv.slice(2) : Object.keys(SECTIONS)
const unknown = names.find((name) => !Object.hasOwn(SECTIONS, name))
if (unknown) throw new Error(`no section "${unknown}"; there are ${Object.keys(SECTIONS).join(', ')}`)

console.log(`Node ${process.versions.node}, ${cpus().length} × ${cpus()[0].model}, ${ROUNDS} paired rounds.`)
for (const name of names) await SECTIONS[name]()
