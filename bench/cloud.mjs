// The log services' formats, and levels by module.
import { ratioOf } from './files.mjs'
import { compareApps, forkApp, here, measureEach, printTable, runNode } from './measure.mjs'

const FORMATS = {
  '`createTransport` with `ecs`': 'own: ecs',
  '`createTransport` with `gcp`': 'own: gcp',
  '`pino/file` with `@elastic/ecs-pino-format`': 'ecs-pino-format',
}

const startLevelsApp = (name) => async () => {
  const app = forkApp('levels-app.mjs', { name })
  await app.next()
  return {
    round() {
      app.send('round')
      return app.next()
    },
    end: app.end,
  }
}

export async function cloud() {
  const formats = await measureEach(FORMATS, async (Setup, name) => ({
    Setup,
    'Time ÷ `pino/file`': await ratioOf(name, 'mixed'),
  }))
  printTable('Cloud formats', formats)

  const belowLevel = await compareApps(startLevelsApp('setLevels'), startLevelsApp('pino'))
  const { stderr: gained } = await runNode(['--expose-gc', here('levels-app.mjs'), '{"name":"setLevels"}'])
  printTable('Levels by module', [
    { 'With `setLevels`': "A call below the level ÷ Pino's own", Cost: belowLevel },
    {
      'With `setLevels`': 'The heap that a million short-lived children leave',
      Cost: `${Math.round(gained / 1024)} KB`,
    },
  ])
}
