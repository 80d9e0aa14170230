import { type EntryTest, filterStage, type Stage } from '../../entry/stage'
import { TextOwner } from './text-owner'

/** Passes the first `count` entries that print, and the text between them. `onFull` is called once it has had them all. */
export function headStage(count: number, prints: EntryTest, onFull: () => void): Stage {
  const owner = new TextOwner()
  let left = count
  if (count === 0) onFull()
  return filterStage((entry) => {
    if (left === 0) return false
    if (prints(entry) && !owner.isOwned(entry) && --left === 0) onFull()
    return true
  })
}
