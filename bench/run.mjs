// Prints the tables of docs/performance.md and bench/README.md.
// Name sections to run only those: npm run bench -- files command
import { cpus } from 'node:os'
import { backlog } from './backlog.mjs'
import { cloud } from './cloud.mjs'
import { command, searches } from './command.mjs'
import { fastify } from './fastify.mjs'
import { features, files } from './files.mjs'
import { groups } from './groups.mjs'
import { hostile } from './hostile.mjs'
import { limits } from './limits.mjs'
import { ROUNDS } from './measure.mjs'
import { distant, servers } from './servers.mjs'
import { shop } from './shop.mjs'
import { startup } from './startup.mjs'

const SECTIONS = {
  shop,
  files,
  features,
  fastify,
  servers,
  distant,
  backlog,
  searches,
  command,
  groups,
  cloud,
  startup,
  limits,
  hostile,
}

const names = process.argv.length > 2 ? process.argv.slice(2) : Object.keys(SECTIONS)
const unknown = names.find((name) => !Object.hasOwn(SECTIONS, name))
if (unknown) throw new Error(`no section "${unknown}"; there are ${Object.keys(SECTIONS).join(', ')}`)

console.log(`Node ${process.versions.node}, ${cpus().length} × ${cpus()[0].model}, ROUNDS=${ROUNDS}.`)
for (const name of names) await SECTIONS[name]()
