import type { TransportOptions } from '../src/index'
import { preset } from '../src/preset'

export = preset<TransportOptions>('otlp')
