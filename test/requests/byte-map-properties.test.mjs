import assert from 'node:assert/strict'
import { test } from 'node:test'
import fc from 'fast-check'
import { check } from '../support/fuzz.mjs'
import { loadSource } from '../support/source.mjs'

const { ByteBuffer, ByteMap, ByteMapItem } = loadSource('base/bytes', 'base/byte-map')

class Item extends ByteMapItem {
  size = 0
}

test('a ByteMap finds, deletes and orders its items as a Map does', async () => {
  const key = fc.nat(300).map((n) => n.toString(3).slice(1))
  await check(100, fc.array(key, { maxLength: 600, size: 'max' }), (keys) => {
    const [map, expected] = [new ByteMap(() => new Item()), new Map()]
    for (const text of keys) {
      // Whatever follows the key in its buffer must not count.
      const found = map.get(ByteBuffer.of(`${text}tail`), text.length)
      assert.equal(found, expected.get(text))
      if (expected.delete(text)) map.delete(found)
      else expected.set(text, map.add(ByteBuffer.of(text)))
    }
    assert.equal(map.size, expected.size)
    assert.deepEqual(
      map.toArray().map((item) => item.key.text()),
      [...expected.keys()],
    )
  })
})
