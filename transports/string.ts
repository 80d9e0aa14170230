import { createTarget } from '../src/target/target'

export = createTarget('string')
