import { closeSync, fstatSync, openSync, read, readSync } from 'node:fs'
import { pipeline } from 'node:stream'
import { setImmediate } from 'node:timers/promises'
import { promisify } from 'node:util'
import { codeOf, toError } from '../../base/errors'
import { fileTypeOf } from '../../base/file-type'
import { loadZlib } from '../../base/modules'
import type { ReopenedFile } from './reopened-file'

/** A chunk lasts only until the next is asked for. */
type Chunks = AsyncIterable<Uint8Array>

export type OnRead = (bytes: number) => void

const STDIN = 0
export const CHUNK_BYTES = 256 * 1024
const SMALL_CHUNK_BYTES = 8 * 1024
/** In a signature: any byte of ASCII but NUL. */
const ASCII = -1
const GZIP = [0x1f, 0x8b]
const UTF_8_MARK = [0xef, 0xbb, 0xbf]
const UTF_16_MARKS = { 'utf-16le': [0xff, 0xfe], 'utf-16be': [0xfe, 0xff] }
const UNSUPPORTED = {
  'UTF-32 text; save it as UTF-8': [
    [0xff, 0xfe, 0, 0],
    [0, 0, 0xfe, 0xff],
  ],
  'UTF-16 with no byte order mark; save it as UTF-8': [
    [ASCII, 0, ASCII, 0],
    [0, ASCII, 0, ASCII],
  ],
  'a zip archive; unpack it first': [[0x50, 0x4b, 3, 4]],
  'compressed with zstd; unpack it first': [[0x28, 0xb5, 0x2f, 0xfd]],
  'compressed with xz; unpack it first': [[0xfd, 0x37, 0x7a, 0x58]],
}
const SIGNATURES = [GZIP, UTF_8_MARK, ...Object.values(UTF_16_MARKS), ...Object.values(UNSUPPORTED).flat()]

const fits = (byte: number, wanted: number) => (wanted === ASCII ? byte > 0 && byte < 0x80 : byte === wanted)
const startsWith = (head: Buffer, signature: number[]) => signature.every((wanted, index) => fits(head[index], wanted))

export function stdinIsPipe(): boolean {
  const stats = fileTypeOf(STDIN)
  // On Windows, a pipe is neither a FIFO nor a socket.
  return !stats.isFile() && !stats.isCharacterDevice()
}

/** How a file that starts with these bytes is read: as it is, through a decoder, or only as a whole. */
export function formOf(head: Buffer): 'plain' | 'utf-16le' | 'utf-16be' | 'packed' {
  if ([GZIP, ...Object.values(UNSUPPORTED).flat()].some((signature) => startsWith(head, signature))) return 'packed'
  if (startsWith(head, UTF_16_MARKS['utf-16le'])) return 'utf-16le'
  return startsWith(head, UTF_16_MARKS['utf-16be']) ? 'utf-16be' : 'plain'
}

export function bytesAt(fd: number, position: number, count: number): Buffer {
  const buffer = Buffer.allocUnsafe(count)
  return buffer.subarray(0, readSync(fd, buffer, 0, count, position))
}

/**
 * The text of a path, a descriptor, or stdin for `-`, as it arrives: unzipped, and in UTF-8 bytes or strings with no
 * mark. Only a plain file has a `start`.
 */
export function readText(file: string | number, start = 0, onRead?: OnRead): AsyncIterable<Uint8Array | string> {
  return decode(file === '-' && !fileTypeOf(STDIN).isFile() ? process.stdin : readFile(file, start, onRead))
}

/** Like `readText`, in little memory and with no descriptor held. */
export function readTextSparingly(
  file: ReopenedFile,
  start: number,
  onRead?: OnRead,
): AsyncIterable<Uint8Array | string> {
  async function* chunks(): Chunks {
    const buffer = Buffer.allocUnsafe(Math.min(SMALL_CHUNK_BYTES, file.size))
    for (let position = start; position < file.size; ) {
      const count = file.read(buffer, position)
      if (count === 0) return
      position += count
      onRead?.(count)
      yield buffer.subarray(0, count)
      await setImmediate()
    }
  }
  return decode(chunks(), SMALL_CHUNK_BYTES)
}

async function* readFile(file: string | number, start: number, onRead?: OnRead): Chunks {
  const fd = typeof file === 'number' ? file : file === '-' ? STDIN : openSync(file, 'r')
  try {
    const buffer = Buffer.allocUnsafe(CHUNK_BYTES)
    const stats = fstatSync(fd)
    // Stopping at the size it has now keeps `pino-dry app.log >> app.log` from going on for ever.
    let left = stats.isFile() && stats.size > 0 ? stats.size - start : Infinity
    while (left > 0) {
      const wanted = Math.min(left, CHUNK_BYTES)
      // A regular file answers at once, and a trip through the thread pool costs more than the read.
      const count = stats.isFile()
        ? readSync(fd, buffer, 0, wanted, start > 0 ? stats.size - left : null)
        : (await promisify(read)(fd, buffer, 0, wanted, null)).bytesRead
      if (count === 0) return
      left -= count
      onRead?.(count)
      yield buffer.subarray(0, count)
      await setImmediate()
    }
  } finally {
    if (fd !== STDIN && fd !== file) closeSync(fd)
  }
}

async function* decode(source: Chunks, chunkSize = CHUNK_BYTES): AsyncIterable<Uint8Array | string> {
  const iterator = source[Symbol.asyncIterator]()
  let head = Buffer.alloc(0)
  const has = (signature: number[]) => startsWith(head, signature)
  const mayBecome = (signature: number[]) =>
    head.length < signature.length && head.every((byte, index) => fits(byte, signature[index])) && !head.includes(0x0a)
  async function* withHead(skipped = 0): Chunks {
    yield head.subarray(skipped)
    yield* { [Symbol.asyncIterator]: () => iterator }
  }

  try {
    while (SIGNATURES.some(mayBecome)) {
      const next = await iterator.next()
      if (next.done) break
      head = Buffer.concat([head, next.value])
    }
    const unsupported = Object.entries(UNSUPPORTED).find(([, signatures]) => signatures.some(has))
    if (unsupported) throw new Error(`it is ${unsupported[0]}`)
    const utf16 = Object.entries(UTF_16_MARKS).find(([, mark]) => has(mark))
    if (utf16) yield* transcode(withHead(), utf16[0])
    else if (has(GZIP)) yield* decode(gunzip(withHead(), chunkSize))
    else yield* withHead(has(UTF_8_MARK) ? UTF_8_MARK.length : 0)
  } finally {
    await iterator.return?.()
  }
}

async function* transcode(source: Chunks, encoding: string): AsyncIterable<string> {
  const decoder = new TextDecoder(encoding)
  for await (const chunk of source) yield decoder.decode(chunk, { stream: true })
  yield decoder.decode()
}

async function* gunzip(source: Chunks, chunkSize: number): Chunks {
  const unzip = loadZlib().createGunzip({ chunkSize })
  // On a cut file the gunzip stream fails and drops what it still holds, so the end waits until all has been read.
  async function* copies(): Chunks {
    for await (const chunk of source) yield Buffer.from(chunk)
    await new Promise((resolve) => unzip.write('', resolve))
    while (unzip.readableLength > 0 && !unzip.destroyed) await setImmediate()
  }
  try {
    yield* pipeline(copies, unzip, () => {})
  } catch (error) {
    throw codeOf(error)?.startsWith('Z_')
      ? new Error(`its gzip data is damaged or cut short (${toError(error).message})`)
      : error
  }
}
