/** The outputs that print a report in place of entries. */

export { CountOutput } from './count-output'
export { StatsOutput } from './stats-output'
