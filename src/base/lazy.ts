/** Modules that are loaded on first use, since most programs start without them. */

import type Pino from 'pino'

export const loadPino = (): typeof Pino => require('pino')
export const loadV8 = (): typeof import('node:v8') => require('node:v8')
export const loadZlib = (): typeof import('node:zlib') => require('node:zlib')
