/**
 * How many of the sorted numbers come before `limit`. With `orAt`, one at the limit counts too. With a `stride` of two,
 * the list holds pairs, and only the first number of each is looked at.
 */
export function countBefore(sorted: readonly number[], limit: number, orAt = false, stride = 1): number {
  let low = 0
  let high = sorted.length / stride
  while (low < high) {
    const middle = (low + high) >> 1
    const number = sorted[middle * stride]
    if (number < limit || (orAt && number === limit)) low = middle + 1
    else high = middle
  }
  return low
}
