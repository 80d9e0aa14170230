// One logger, three backends, all in Pino's worker thread: the terminal and two files.
import pino from 'pino'

const logger = pino({
  name: 'my_app',
  transport: {
    target: 'pino-dry',
    options: {
      filters: ['password'],
      backends: [
        { formatter: 'pretty' },
        { stream: 'logs/app.log', template: 'details', shiftAge: 5, shiftSize: '10MB' },
        { stream: 'logs/errors.json', formatter: 'json', logIf: 'error || fatal' },
      ],
    },
  },
})

logger.info({ user_id: 42, password: 'hunter2' }, 'User logged in')
logger.warn({ disk: { path: '/var', free: '4%' } }, 'Running out of space')
logger.error({ err: new TypeError('Invalid input'), job: 7 }, 'Job failed')
logger.info('Every entry is in logs/app.log too, and the error is in logs/errors.json')
