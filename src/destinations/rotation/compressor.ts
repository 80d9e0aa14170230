import * as fs from 'node:fs'
import { basename, dirname, join } from 'node:path'
import { now } from '../../base/clock'
import { loadZlib } from '../../base/modules'
import { isSameFile, removeFile, statIfThere, unlessDeleted } from '../file-system'
import { hasEnded, newOwnerMark } from '../owner-marks'
import type { WriteListener } from '../sink'
import type { FileLock } from './file-lock'
import { isPlain } from './pruning'
import type { Rotation } from './rotation'

/** Each piece becomes a gzip member of its own, so a job can go on synchronously from wherever it is at exit. */
const PIECE_BYTES = 2 * 1024 * 1024
/** A temporary file that has not grown for this long has lost its owner, wherever that ran. */
const ABANDONED_AFTER_MS = 60_000
/** Node's permission model forbids fsync and futimes. The archive is then opened so that each write reaches the disk. */
const IS_RESTRICTED = Reflect.get(process, 'permission') !== undefined
const { O_WRONLY, O_CREAT, O_EXCL, O_SYNC } = fs.constants
const TEMPORARY_TAIL = /^(\d+)\.(\d+-\w+-\w*)\.tmp$/

interface Job {
  /** The source is held open and known by its inode, since rotation may rename it meanwhile. */
  readonly source: number
  readonly sourcePath: string
  readonly stats: fs.BigIntStats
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
  /** The files left from the last look at the folder, and those that others had claimed then. */
  private queue: string[] = []
  private claimed = new Set<string>()
  private isListDue = false

  constructor(
    private readonly livePath: string,
    private readonly rotation: Rotation,
    private readonly lock: FileLock,
    private readonly listener: WriteListener,
  ) {}

  /** Starts looking for files to compress, in the background. */
  wake(): void {
    this.mayHaveWork = true
    this.isListDue = true
    if (this.job === undefined) this.next ??= setImmediate(() => this.work())
  }

  /** Compresses without the event loop until the deadline. The files that are left wait for the next start. */
  finish(deadline: number): void {
    clearImmediate(this.next)
    this.next = undefined
    this.guarded(() => {
      while (now() < deadline) {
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
      if (this.job === undefined) this.lock.hold(() => this.claim())
      const { job } = this
      if (job === undefined) break
      const piece = Buffer.allocUnsafe(Math.min(PIECE_BYTES, Number(job.stats.size) + 1))
      const length = fs.readSync(job.source, piece, 0, piece.length, job.offset)
      if (length > 0) return piece.subarray(0, length)
      finishArchive(job)
      this.lock.hold(() => this.commit(job))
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
    // Looking at the folder for each file would make a backlog of them take quadratic time.
    if (this.isListDue) {
      this.queue = this.plainPaths()
      this.claimed = this.claimedInodes()
    }
    this.isListDue = false
    for (let path = this.queue.pop(); path !== undefined; path = this.queue.pop()) {
      const stats = statIfThere(path)
      if (!stats?.size || this.claimed.has(String(stats.ino)) || hasForeignArchive(path, stats)) continue
      this.job = unlessDeleted(path, () => this.startJob(path, stats))
      if (this.job) return
    }
  }

  private startJob(sourcePath: string, stats: fs.BigIntStats): Job {
    const targetPath = join(dirname(sourcePath), `.${basename(this.livePath)}.${stats.ino}.${newOwnerMark()}.tmp`)
    const flags = O_WRONLY | O_CREAT | O_EXCL | (IS_RESTRICTED ? O_SYNC : 0)
    const source = fs.openSync(sourcePath, 'r')
    try {
      const target = fs.openSync(targetPath, flags, Number(stats.mode))
      return { source, sourcePath, stats, target, targetPath, offset: 0 }
    } catch (error) {
      fs.closeSync(source)
      throw error
    }
  }

  /** The files that other processes are compressing. What dead ones left is removed on the way. */
  private claimedInodes(): Set<string> {
    const folder = dirname(this.livePath)
    const lead = `.${basename(this.livePath)}.`
    const claimed = new Set<string>()
    for (const name of unlessDeleted(folder, () => fs.readdirSync(folder)) ?? []) {
      const [, inode, owner] = (name.startsWith(lead) && TEMPORARY_TAIL.exec(name.slice(lead.length))) || []
      if (inode === undefined) continue
      const changedAt = fs.statSync(join(folder, name), { throwIfNoEntry: false })?.ctimeMs ?? 0
      if (hasEnded(owner) || Date.now() - changedAt > ABANDONED_AFTER_MS) this.lock.remove(join(folder, name))
      else claimed.add(inode)
    }
    return claimed
  }

  private commit({ stats, sourcePath, targetPath }: Job): void {
    const isSource = (candidate: string) => isSameFile(statIfThere(candidate), stats)
    const path = isSource(sourcePath) ? sourcePath : this.plainPaths().find(isSource)
    // With no path, the source was pruned meanwhile, or another process was quicker.
    if (path === undefined) return
    // If the archive was deleted, the source is the only copy.
    if (this.lock.rename(targetPath, `${path}.gz`)) this.lock.remove(path)
  }

  private plainPaths(): string[] {
    return this.rotation.finishedFiles().flatMap(({ paths }) => paths.filter(isPlain))
  }

  private release(): void {
    const { job } = this
    if (job === undefined) return
    this.job = undefined
    fs.closeSync(job.source)
    fs.closeSync(job.target)
    removeFile(job.targetPath)
  }

  /** After a failure the file stays plain, and the next rotation tries again. */
  private guarded(step: () => void): void {
    try {
      this.listener.whileWriting(step)
    } catch (error) {
      this.mayHaveWork = false
      this.listener.onError(error)
      this.guarded(() => this.release())
    }
  }
}

/** Our archives have their source's time. An archive with another time holds other data, and must not be overwritten. */
function hasForeignArchive(path: string, stats: fs.BigIntStats): boolean {
  const twin = statIfThere(`${path}.gz`)
  return twin !== undefined && Math.abs(Number(twin.mtimeMs - stats.mtimeMs)) > 1
}

/** Gives the archive its source's times, by which it is pruned, and waits until it is on the disk. */
function finishArchive({ stats, target, targetPath }: Job): void {
  const times = [Number(stats.atimeNs) / 1e9, Number(stats.mtimeNs) / 1e9] as const
  if (IS_RESTRICTED) {
    fs.utimesSync(targetPath, ...times)
  } else {
    fs.futimesSync(target, ...times)
    fs.fsyncSync(target)
  }
}
