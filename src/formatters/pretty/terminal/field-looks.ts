/** Gives a colour to the few fields whose values mean something at a glance, and rounds durations. */

import type { ByteBuffer } from '../../../base/bytes'
import { namesDuration } from '../../../entry/known-keys'
import type { Value } from '../../../json/json-value'
import { type Key, keyNamed } from '../../../json/keys'
import type { RequestRecogniser } from '../../../requests/request-recogniser'
import { classOf } from '../../request-text'
import { SLOW_MS } from '../durations'
import { type Paint, type Palette, paintBytes, paintText } from '../palette'
import { requestPaintOf } from './request-colours'
import { writeFieldValue } from './values'

const REQUEST_ID = keyNamed('reqId')
const STATUS_KEYS = ['status', 'statusCode'].map(keyNamed)
const HTTP_STATUS = /^[1-5]\d\d$/
/** A measured time in milliseconds. A limit such as `timeoutMs` is not slow, however long it is. */
const MEASURED_MS = /^(?:ms|response_?time)$|(?:duration|elapsed|latency|took|time)_?(?:ms|millis)$/i
/** A greater number under such a key is a date. */
const LONGEST_DURATION_MS = 1e9

export class FieldLooks {
  constructor(
    private readonly palette: Palette,
    private readonly requests: RequestRecogniser,
    private readonly hasColour: boolean,
  ) {}

  write(out: ByteBuffer, key: Key, value: Value): void {
    const { palette } = this
    if (this.hasColour && this.isRequestId(key, value)) {
      const { open, close } = requestPaintOf(value)
      out.append(open)
      writeFieldValue(out, value, palette)
      out.append(close)
    } else if (!value.isNumber) {
      writeFieldValue(out, value, palette)
    } else if (STATUS_KEYS.includes(key) && HTTP_STATUS.test(value.json())) {
      paintBytes(out, palette[classOf(value)], value.source, value.start, value.end)
    } else if (namesDuration(key.name)) {
      const json = value.json()
      paintText(out, this.paintOfDuration(key, Number(json)), json.includes('.') ? rounded(json) : json)
    } else {
      out.copy(value.source, value.start, value.end)
    }
  }

  private isRequestId(key: Key, value: Value): boolean {
    const isNamedSo = key === REQUEST_ID || key === this.requests.idKey.key
    return !value.isObject && !value.isArray && (isNamedSo || this.requests.identity.isStockId(value))
  }

  private paintOfDuration(key: Key, milliseconds: number): Paint {
    const isSlow = milliseconds >= SLOW_MS && milliseconds < LONGEST_DURATION_MS && MEASURED_MS.test(key.name)
    return isSlow ? this.palette.slow : this.palette.number
  }
}

/** Three digits are enough to compare two times, in whatever unit they are. */
function rounded(json: string): string {
  const number = Number(json)
  if (!(Math.abs(number) < LONGEST_DURATION_MS)) return json
  return String(Math.abs(number) >= 100 ? Math.round(number) : Number(number.toPrecision(3)))
}
