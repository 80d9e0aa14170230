// Sends to real servers. `npm run test:servers` runs this file, and `.ci/run` shows where to get the programs.
import './clickhouse.mjs'
import './collector.mjs'
import './opensearch.mjs'
import './postgresql.mjs'
