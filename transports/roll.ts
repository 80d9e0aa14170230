import type { RollOptions } from '../src/index'
import { preset } from '../src/preset'

export = preset<RollOptions>('roll')
