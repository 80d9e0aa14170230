import type Pino from 'pino'

/** Loaded on first use: a target's worker starts faster without it. */
export function loadPino(): typeof Pino {
  return require('pino')
}
