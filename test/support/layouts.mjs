// The forms in which a log's lines reach the command.
const STAMP = '2023-10-15T14:25:30.123456789Z'
const each = (wrap) => (lines) => lines.map((text) => `${wrap(text)}\n`).join('')
const halves = (list) => [list.slice(0, list.length >> 1), list.slice(list.length >> 1)]
const docker = (log) => JSON.stringify({ log, stream: 'stdout', time: STAMP }).replaceAll('<', '\\u003c')
const event = (message) => ({ timestamp: 1, message, ingestionTime: 2 })
/** Indents JSON text token by token, which keeps repeated keys and the spelling of numbers. */
const indent = (text, blank) =>
  text.replace(/"(?:[^"\\]|\\.)*"|[[{,:]|(?=[\]}])/g, (token) =>
    token.length > 1 ? token : token === ':' ? ': ' : `${token}\n${blank}`,
  )

export const ENVELOPES = {
  Docker: each((text) => docker(`${text}\n`)),
  'Docker, in pieces': each((text) =>
    halves([...`${text}\n`])
      .map((piece) => docker(piece.join('')))
      .join('\n'),
  ),
  'CRI, cut inside characters': (lines) =>
    Buffer.concat(
      lines.flatMap((text) =>
        halves(Buffer.from(text)).flatMap((piece, index) => [
          Buffer.from(`${STAMP} stdout ${'PF'[index]} `),
          piece,
          Buffer.from('\n'),
        ]),
      ),
    ),
  journald: each((MESSAGE) => JSON.stringify({ PRIORITY: '6', MESSAGE, __REALTIME_TIMESTAMP: '1' })),
  'journald, as bytes': each((text) =>
    JSON.stringify({ __REALTIME_TIMESTAMP: '1', MESSAGE: [...Buffer.from(text)] }, null, '\t'),
  ),
  PM2: each((message) => JSON.stringify({ message, timestamp: STAMP, type: 'out', process_id: 0, app_name: 'web' })),
  CloudWatch: (lines) => JSON.stringify({ events: lines.map(event), nextForwardToken: 'f/1' }, null, 4),
  "CloudWatch's events alone": (lines) => JSON.stringify(lines.map(event)),
  'Docker inside CloudWatch': (lines) => JSON.stringify({ events: lines.map((text) => event(docker(`${text}\n`))) }),
}

export const LAYOUTS = {
  indented: each((text) => indent(text, '  ')),
  'indented, with CRLF': (lines) => each((text) => indent(text, '\t'))(lines).replaceAll('\n', '\r\n'),
  'an array on one line': (lines) => `[${lines}]`,
  'an array, a record a line': (lines) => `[\n${lines.join(',\n')}\n]\n`,
  'an indented array': (lines) => indent(`[${lines}]`, '  '),
  'CR only': (lines) => lines.join('\r'),
}
