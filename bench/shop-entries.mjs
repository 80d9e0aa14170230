// Runs the shop once, and gives what it logged as a workload.
import { startShop } from '../examples/shop/server.mjs'
import { sendTraffic } from '../examples/shop/traffic.mjs'

/** Turns one of Pino's lines back into the level, the fields and the message of a log call. */
function callOf(line) {
  const { level, time: _time, pid: _pid, hostname: _hostname, msg, err, ...fields } = JSON.parse(line)
  const name = { 40: 'warn', 50: 'error' }[level] ?? 'info'
  return [name, err ? { ...fields, err: Object.assign(new Error(), err) } : fields, msg]
}

export const lines = []
const shop = await startShop({ logger: { level: 'debug', stream: { write: (line) => lines.push(line) } } })
await sendTraffic(shop.url)
await shop.close()
const calls = lines.map(callOf)

export function entry(seq) {
  const [level, fields, message] = calls[seq % calls.length]
  // A field that differs before the id would mark each record as another server's, so that no request could be joined.
  return [level, { reqId: fields.reqId, seq, ...fields }, message]
}
