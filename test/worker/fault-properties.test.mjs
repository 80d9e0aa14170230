// For each backend, the entries logged equal those written, plus those reported lost, plus those in a named backlog.
// The counts come from what an operator has: the destinations and stderr. Deadlines are a fifth as long here.

import assert from 'node:assert/strict'
import { existsSync, readdirSync, writeFileSync } from 'node:fs'
import { join } from 'node:path'
import { describe, test } from 'node:test'
import fc from 'fast-check'
import { CONDITIONS, COUNT, FATAL_FAULTS, LINE_BYTES, MIDWAY, OTHER_FAULTS } from '../support/faults.mjs'
import { SCALE, SEED } from '../support/fuzz.mjs'
import { appFolder, linesOf, range, read, start, tempFolder, until } from '../support/index.mjs'
import { onlyOnLinux } from '../support/needs.mjs'

const FAULTS = { ...FATAL_FAULTS, ...OTHER_FAULTS }
const isError = (n) => n % 10 === 0

const ENTRY_POINTS = {
  createTransport: 'const dry = createTransport(options), logger = pino(dry)',
  createLogger: "const dry = createLogger('app', options), logger = dry",
}
const CLOSE = "await dry.close(); fs.writeFileSync('stats', JSON.stringify(await dry.stats()))"
const ENDINGS = {
  'by itself': { code: '', status: 0 },
  'with process.exit()': { code: 'process.exit(5)', status: 5 },
  'with an exception': { code: "throw new Error('last')", status: 1 },
  'with a rejection': { code: "Promise.reject(new Error('last'))", status: 1 },
  'after close()': { code: CLOSE, status: 0 },
  'while closing': { code: 'dry.close(); process.exit(5)', status: 5 },
  'in a SIGTERM handler': {
    code: `process.once('SIGTERM', async () => { ${CLOSE}; process.exit(143) })
      setInterval(() => {}, 1000)
      process.kill(process.pid)`,
    status: 143,
  },
}

/** What the app does to a backend just before the entry with the number `at`, and which entries it takes then. */
const CHANGES = {
  kept: () => ({}),
  added: (at, options) => ({ change: `addBackend(${JSON.stringify(options)})`, first: at }),
  configured: (_, { name }) => ({ change: `configure('${name}', { level: 'debug', logIf: 'severity >= info' })` }),
  moved: (_, { name }) => ({ change: `configure('${name}', { logIf: () => true })` }),
  removed: (at, { name }) => ({ change: `removeBackend('${name}')`, end: at }),
}
const CHANGE_NAMES = Object.keys(CHANGES)

const withChange = (fault, [change, at]) =>
  fault.canChange ? { ...fault, at, ...CHANGES[change](at, { name: fault.name, ...fault.backend }) } : fault

const optionsOf = (faults) => ({
  backends: faults.filter(({ first }) => first === undefined).map(({ name, backend }) => ({ name, ...backend })),
})

const appCode = ({ entryPoint, ending }, faults) => `import fs from 'node:fs'
  import { setTimeout } from 'node:timers/promises'
  import pino from 'pino'
  import { createLogger, createTransport } from 'pino-dry'
  const log = (from, to) => {
    for (let n = from; n < to; n++) {
      ${faults.map(({ change, at }) => (change ? `if (n === ${at}) dry.${change}` : '')).join('\n')}
      logger[(${isError})(n) ? 'error' : 'info'](String(n).padEnd(${LINE_BYTES - 1}, '.'))
    }
  }
  const meet = async (step) => {
    fs.writeFileSync(step, '')
    while (!fs.existsSync(step + '.done')) await setTimeout(5)
  }
  await meet('started')
  const options = ${JSON.stringify(optionsOf(faults))}
  ${ENTRY_POINTS[entryPoint]}
  ${faults.map(({ code = '' }) => code).join('\n')}
  log(0, ${MIDWAY})
  await dry.stats()
  await meet('midway')
  log(${MIDWAY}, ${MIDWAY + 100})
  await meet('ending')
  log(${MIDWAY + 100}, ${COUNT})
  ${ENDINGS[ending].code}`

const healthy = (name, level) => ({
  name,
  backend: { stream: `${name}.log`, level },
  read: ({ cwd }) => read(cwd, `${name}.log`),
})

async function run(scenario) {
  const faults = scenario.faults.map(([name, recovers, variant]) => ({ name, ...FAULTS[name](recovers, variant) }))
  const changing = [{ ...healthy('changing', 'info'), canChange: true }, ...faults]
  const changed = changing.map((fault, index) => withChange(fault, scenario.changes[index]))
  const backends = [healthy('first', 'info'), ...changed, healthy('errors', 'error')]
  const [cwd, temp] = [
    appFolder({ 'conditions.cjs': CONDITIONS, 'app.mjs': appCode(scenario, backends) }),
    tempFolder(),
  ]
  for (const { before } of backends) before?.({ cwd })

  const command = `exec "${process.execPath}" --max-old-space-size=96 app.mjs 2> stderr`
  const env = { PINO_DRY_PATIENCE: '0.2', TMPDIR: temp, FATAL_AT: scenario.fatalAt, SHELL: '/bin/sh' }
  const { child, done } = backends.some(({ needsTerminal }) => needsTerminal)
    ? start('script', ['-qec', command, '/dev/null'], { cwd, env })
    : start('sh', ['-c', command], { cwd, env })
  for (const step of ['started', 'midway', 'ending']) {
    await until(() => existsSync(join(cwd, step)) || (child.exitCode !== null && assert.fail(read(cwd, 'stderr'))))
    for (const backend of backends) backend[step]?.({ cwd, temp, child })
    writeFileSync(join(cwd, `${step}.done`), '')
  }
  const { code, stdout } = await done
  const outputs = backends.map((backend) => ({ ...backend, text: backend.read({ cwd, stdout }) }))
  return { code, cwd, outputs, stderr: read(cwd, 'stderr') }
}

/** Adds up what the reports on stderr say about one backend. */
function reportsOn(name, stderr) {
  const numbers = (pattern) => [...stderr.matchAll(new RegExp(pattern, 'g'))].map(([, count = 1]) => Number(count))
  const summary = `: (\\d+) entr\\w+ lost in \\d+ failures? backend="${name}"`
  const lost = [
    ...numbers(`(\\d+) entr\\w+ lost for ${name}\\b`),
    ...numbers(`${summary} stage="destination"`),
    // A condition's first failure is reported at once, and its summary counts that one again.
    ...numbers(`\\) (?:code=\\S+ )?backend="${name}" stage="condition"`),
    ...numbers(`${summary} stage="condition"`).map((count) => count - 1),
  ]
  const named = [...stderr.matchAll(new RegExp(`(\\d+) entr\\w+ that it did not take \\w+ in (\\S+) .*"${name}"`, 'g'))]
  const [, count = 0, path] = named.at(-1) ?? []
  const inFolder = [...stderr.matchAll(new RegExp(`will send (\\d+) entr\\w+ from (\\S+) .*"${name}"`, 'g'))]
  const [, folderCount = 0, folder] = inFolder.at(-1) ?? []
  const files = folder ? readdirSync(folder).sort() : []
  const [doubtful = 0] = numbers(`up to (\\d+) entr\\w+ lost .* backend="${name}"`)
  return {
    lost: lost.reduce((sum, each) => sum + each, 0),
    doubtful,
    saved: Number(count) + Number(folderCount),
    backlog: files.map((file) => read(folder, file)).join('') + (path ? read(path) : ''),
    wasUnanswered: new RegExp(`a request that it has not answered.*"${name}"`).test(stderr),
  }
}

const numbersIn = (text) => linesOf(text).map((line) => Number(/^(\d+)\.+( +[A-Z]+)?$/.exec(line)?.[1]))

async function checkScenario(scenario) {
  const { code, cwd, outputs, stderr } = await run(scenario)
  const skipped = scenario.faults.some(([name]) => name in FATAL_FAULTS) ? scenario.fatalAt : undefined
  const stats = existsSync(join(cwd, 'stats')) ? JSON.parse(read(cwd, 'stats')) : undefined
  assert.equal(code, ENDINGS[scenario.ending].status, stderr)
  for (const { name, text, mayLose, hasAllFrom = mayLose ? COUNT : 0, first = 0, end = COUNT } of outputs) {
    const logged = range(end)
      .slice(first)
      .filter((n) => name !== 'errors' || isError(n))
    const { lost, doubtful, saved, backlog, wasUnanswered } = reportsOn(name, stderr)
    const alsoSaved = new Set(wasUnanswered ? numbersIn(backlog) : [])
    const written = numbersIn(text).filter((n) => !alsoSaved.has(n))
    const kept = written.concat(numbersIn(backlog))
    const about = (problem) => `${name}: ${problem}\n${JSON.stringify(scenario)}\n${stderr}`

    const sum = `${written.length} written + ${lost} lost + ${saved} saved`
    const uncounted = logged.length - written.length - lost - saved
    assert.ok(uncounted >= 0 && uncounted <= doubtful, about(`${sum} is not ${logged.length}`))
    // Only a FIFO that has lost both its reader and its worker cannot tell what it held.
    assert.ok(doubtful === 0 || (name === 'reader-leaves' && skipped !== undefined), about('the count is not exact'))
    assert.equal(kept.length, written.length + saved, about('the backlog file does not hold what the report says'))
    assert.ok(
      kept.every((n, index) => n > (kept[index - 1] ?? -1)),
      about('entries are torn, repeated or out of order'),
    )
    if (doubtful > 0) continue
    const missing = logged.filter((n) => n >= hasAllFrom && n !== skipped && !kept.includes(n))
    assert.deepEqual(missing, [], about(`${missing.length} entries are missing`))
    const counts = stats?.find((each) => each.name === name)
    if (stats && end === COUNT)
      assert.deepEqual(
        counts,
        { name, written: written.length, lost, waiting: saved },
        about(`stats() gave ${JSON.stringify(counts)}, not ${sum}`),
      )
  }
}

const [NAMES, ENDING_NAMES] = [Object.keys(FAULTS), Object.keys(ENDINGS)]
const draws = fc.record({
  entryPoint: fc.constantFrom(...Object.keys(ENTRY_POINTS)),
  fatal: fc.subarray(Object.keys(FATAL_FAULTS), { maxLength: 1 }),
  others: fc.shuffledSubarray(Object.keys(OTHER_FAULTS), { maxLength: 3 }),
  settings: fc.array(fc.tuple(fc.boolean(), fc.nat(999)), { minLength: 5, maxLength: 5 }),
  fatalAt: fc.nat(COUNT - 1),
  changes: fc.array(fc.tuple(fc.constantFrom(...CHANGE_NAMES), fc.nat(COUNT - 1)), { minLength: 6, maxLength: 6 }),
})

describe('no entry goes uncounted', {
  concurrency: 2,
  ...onlyOnLinux('its faults need FIFOs, /dev/full and a terminal'),
}, () => {
  const runs = fc.sample(fc.noBias(draws), { seed: SEED, numRuns: 2 * ENDING_NAMES.length * SCALE })
  for (const [index, { fatal, others, settings, ...rest }] of runs.entries()) {
    // Each fault and each ending takes its turn, so that a short run has them all.
    const own = NAMES[index % NAMES.length]
    const names = [...new Set([...others, own, ...(own in FATAL_FAULTS ? [] : fatal)])]
    const ending = ENDING_NAMES[index % ENDING_NAMES.length]
    const scenario = { ...rest, ending, faults: names.map((name, at) => [name, ...settings[at]]) }
    test(`${rest.entryPoint} with ${names.join(', ')}, ending ${ending}`, () => checkScenario(scenario))
  }
})
