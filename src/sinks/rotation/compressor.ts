import * as fs from 'node:fs'
import { basename, dirname, join } from 'node:path'
import { loadZlib } from '../../base/lazy'
import type { Faults } from '../sink'
import { hasEnded, newOwnerMark } from './owner'
import type { Rotation } from './rotation'

/** Each piece becomes a gzip member of its own, so a job can go on synchronously from wherever it is at exit. */
const PIECE_BYTES = 2 * 1024 * 1024
/** A temporary file that has not grown for this long has lost its owner, wherever that ran. */
const ABANDONED_AFTER_MS = 60_000
const TEMPORARY_TAIL = /^(\d+)\.(\d+-\w+-\w*)\.tmp$/

interface Job {
  /** The source is held open and known by its inode, since rotation may rename it meanwhile. */
  readonly source: number
  readonly stats: fs.Stats
  readonly target: number
  readonly targetPath: string
  offset: number
}

/** Gzips old files in the background. An archive takes its source's place only once it is whole and on disk. */
export class Compressor {
  private readonly zlib = loadZlib()
  private job: Job | undefined
  private next: NodeJS.Immediate | undefined
  private mayHaveWork = false

  constructor(
    private readonly livePath: string,
    private readonly archives: Pick<Rotation, 'plainPaths'>,
    private readonly locked: <T>(work: () => T) => T,
    private readonly faults: Faults,
  ) {}

  /** Tells that there may be something to compress. */
  wake(): void {
    this.mayHaveWork = true
    if (this.job === undefined) this.next ??= setImmediate(() => this.work())
  }

  /** Does what is left without the event loop. What does not fit in the time stays plain until the next start. */
  finish(patienceMs: number): void {
    const deadline = performance.now() + patienceMs
    clearImmediate(this.next)
    this.next = undefined
    this.guarded(() => {
      while (performance.now() < deadline) {
        const piece = this.nextPiece()
        if (piece === undefined) return
        this.store(piece, this.zlib.gzipSync(piece))
      }
      this.release()
    })
  }

  private work(): void {
    this.next = undefined
    this.guarded(() => {
      const piece = this.nextPiece()
      const { job } = this
      if (piece === undefined) return
      this.zlib.gzip(piece, (error, packed) => {
        if (job !== this.job) return
        this.guarded(() => {
          if (error) throw error
          this.store(piece, packed)
          this.work()
        })
      })
    })
  }

  /** The next bytes to pack, after putting a finished archive in place and starting on another file if need be. */
  private nextPiece(): Buffer | undefined {
    while (this.mayHaveWork) {
      if (this.job === undefined) this.locked(() => this.claim())
      const { job } = this
      if (job === undefined) break
      const piece = Buffer.allocUnsafe(Math.min(PIECE_BYTES, job.stats.size + 1))
      const length = fs.readSync(job.source, piece, 0, piece.length, job.offset)
      if (length > 0) return piece.subarray(0, length)
      fs.futimesSync(job.target, job.stats.atimeMs / 1000, job.stats.mtimeMs / 1000)
      fs.fsyncSync(job.target)
      this.locked(() => this.commit(job))
      this.release()
    }
    this.mayHaveWork = false
    return undefined
  }

  private store(piece: Buffer, packed: Buffer): void {
    if (this.job === undefined) return
    fs.writeFileSync(this.job.target, packed)
    this.job.offset += piece.length
  }

  private claim(): void {
    const claimed = this.claimedInodes()
    for (const path of this.archives.plainPaths()) {
      const stats = fs.statSync(path)
      if (stats.size === 0 || claimed.has(String(stats.ino)) || hasForeignTwin(path, stats)) continue
      const targetPath = join(dirname(path), `.${basename(this.livePath)}.${stats.ino}.${newOwnerMark()}.tmp`)
      const source = fs.openSync(path, 'r')
      try {
        this.job = { source, stats, targetPath, target: fs.openSync(targetPath, 'wx', stats.mode), offset: 0 }
      } catch (error) {
        fs.closeSync(source)
        throw error
      }
      return
    }
  }

  /** The files that other processes are compressing. What dead ones left is removed on the way. */
  private claimedInodes(): Set<string> {
    const folder = dirname(this.livePath)
    const lead = `.${basename(this.livePath)}.`
    const claimed = new Set<string>()
    for (const name of fs.readdirSync(folder)) {
      const [, inode, owner] = (name.startsWith(lead) && TEMPORARY_TAIL.exec(name.slice(lead.length))) || []
      if (inode === undefined) continue
      const changedAt = fs.statSync(join(folder, name), { throwIfNoEntry: false })?.ctimeMs ?? 0
      if (hasEnded(owner) || Date.now() - changedAt > ABANDONED_AFTER_MS) fs.rmSync(join(folder, name), { force: true })
      else claimed.add(inode)
    }
    return claimed
  }

  private commit({ stats, targetPath }: Job): void {
    const path = this.archives.plainPaths().find((candidate) => fs.statSync(candidate).ino === stats.ino)
    // With no path, the source was pruned meanwhile.
    if (path === undefined) return
    fs.renameSync(targetPath, `${path}.gz`)
    fs.unlinkSync(path)
  }

  private release(): void {
    const { job } = this
    if (job === undefined) return
    this.job = undefined
    fs.closeSync(job.source)
    fs.closeSync(job.target)
    fs.rmSync(job.targetPath, { force: true })
  }

  /** After a failure the file stays plain, and the next rotation tries again. */
  private guarded(step: () => void): void {
    try {
      step()
    } catch (error) {
      this.mayHaveWork = false
      this.faults.note(error)
      this.guarded(() => this.release())
    }
  }
}

/** Our archives carry their source's time. One that does not holds something else, and must not be overwritten. */
function hasForeignTwin(path: string, stats: fs.Stats): boolean {
  const twin = fs.statSync(`${path}.gz`, { throwIfNoEntry: false })
  return twin !== undefined && Math.abs(twin.mtimeMs - stats.mtimeMs) > 1
}
