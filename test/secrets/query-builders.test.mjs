// Real knex and Drizzle, on a real SQLite.
import assert from 'node:assert/strict'
import { describe, test } from 'node:test'
import { inspect } from 'node:util'
import { and, DefaultLogger, eq } from 'drizzle-orm'
import { integer, sqliteTable, text } from 'drizzle-orm/sqlite-core'
import { drizzle } from 'drizzle-orm/sqlite-proxy'
import fc from 'fast-check'
import knex from 'knex'
import SqliteClient from 'knex/lib/dialects/sqlite3/index.js'
import * as kysely from 'kysely'
import pino from 'pino'
import { createRedactor, createStream } from 'pino-dry'
import initSqlJs from 'sql.js'
import { check, textOf } from '../support/fuzz.mjs'
import { collector, linesOf, parseLines } from '../support/index.mjs'

const { Database } = await initSqlJs()
const users = sqliteTable('users', { id: integer().primaryKey(), email: text(), password: text() })
const FORMATTERS = ['pino', 'string', 'json', 'logfmt', 'pretty', 'rack']
const EMAIL = 'ann@shop.example'

function openDatabase() {
  const database = new Database()
  database.run('create table users (id integer primary key, email text unique, password text)')
  return database
}

/** Each runs a good insert, a failing one, an update and a login, and logs as its own manual suggests. */
const BUILDERS = {
  async knex(logger, password) {
    const database = openDatabase()
    /** knex's own SQLite dialect, over a driver that needs no compiler. */
    class Client extends SqliteClient {
      _driver() {}
      async acquireRawConnection() {
        return {}
      }
      async destroyRawConnection() {}
      async _query(_connection, query) {
        database.run(query.sql, query.bindings)
        return { ...query, response: [], context: {} }
      }
    }
    const db = knex({ client: Client, connection: { filename: ':memory:' }, useNullAsDefault: true })
    db.on('query', (query) => logger.debug(query, 'query'))
    db.on('query', ({ sql, bindings }) => {
      logger.debug('%s %j', sql, bindings)
      logger.debug(`${sql} -- ${inspect(bindings)}`)
      logger.debug(`${sql} [${bindings}]`)
    })
    db.on('query-error', (err, query) => logger.error({ err, query }))
    const user = { email: EMAIL, password }
    await db('users').insert(user)
    await assert.rejects(db('users').insert(user), (error) => logger.error(error) ?? true)
    await assert.rejects(db('users').insert([user, user]), (error) => logger.error(error) ?? true)
    await assert.rejects(db('users').update(user).where({ nope: 1 }), (error) => logger.error(error) ?? true)
    await db('users').where(user).first()
    for (const client of ['pg', 'mysql2', 'mssql']) {
      const builder = knex({ client })('users').insert([user, user])
      logger.debug(builder.toSQL().toNative(), builder.toString())
    }
    await db.destroy()
  },
  async Drizzle(logger, password) {
    const database = openDatabase()
    const asText = new DefaultLogger({ writer: { write: (message) => logger.debug(message) } })
    const logQuery = (sql, params) => {
      logger.debug({ sql, params }, 'query')
      asText.logQuery(sql, params)
    }
    const run = async (sql, params) => ({ rows: database.exec(sql, params)[0]?.values ?? [] })
    const db = drizzle(run, { logger: { logQuery } })
    const logError = (err) => {
      logger.error(err)
      logger.error({ err }, 'Could not sign up')
      logger.error(new Error('Could not sign up', { cause: err }))
      logger.error(`Could not sign up: ${err.message}`)
      return true
    }
    await db.insert(users).values({ email: EMAIL, password })
    await assert.rejects(db.insert(users).values({ email: EMAIL, password }), logError)
    await db.update(users).set({ password }).where(eq(users.email, EMAIL))
    await db
      .select()
      .from(users)
      .where(and(eq(users.password, password), eq(users.email, EMAIL)))
  },
}

async function outputsOf(build, password, pinoOptions) {
  const streams = FORMATTERS.map(collector)
  const backends = FORMATTERS.map((formatter, index) => ({ formatter, stream: streams[index] }))
  const stream = createStream({ secrets: true, backends })
  await build(pino({ level: 'debug', ...pinoOptions }, stream), password)
  stream.destroy()
  return streams.map(({ text }) => text)
}

for (const [name, build] of Object.entries(BUILDERS)) {
  describe(name, () => {
    test('no piece of a bound password reaches any output, whatever characters it has', async () => {
      const middle = textOf([',', "'", '"', '\\', ' ', ')', '(', '?', '$1', ']', '--', ' - ', ': ', '\n', ';', 'é'], 5)
      await check(25, middle, fc.boolean(), async (between, nestsCauses) => {
        const serializers = { err: nestsCauses ? pino.stdSerializers.errWithCause : pino.stdSerializers.err }
        for (const output of await outputsOf(build, `Zq1${between}Zq2`, { serializers })) {
          assert.match(output, /FILTERED/)
          assert.doesNotMatch(output, /.*Zq[12].*/)
        }
      })
    })

    test('the statement, the other parameters and the cause stay', async () => {
      const [output] = await outputsOf(build, 'correct-horse')
      const records = parseLines(output)
      const [{ sql, params, bindings }] = records
      assert.match(sql, /^insert into .users. \(.*.password.\) values \((null, )?\?, \?\)$/)
      assert.deepEqual(params ?? bindings, [EMAIL, '[FILTERED]'])
      const { err } = records.find((record) => record.err)
      assert.match(err.stack, /ann@shop.example.*\[FILTERED\].*UNIQUE constraint failed: users.email/s)
    })

    test("createRedactor's copy of an error hides it too", async () => {
      const { value } = createRedactor({ secrets: true })
      const copies = []
      await build({ debug() {}, error: (logged) => void copies.push(value(logged.err ?? logged)) }, 'correct-horse')
      assert.match(copies[0].message, /ann@shop.example/)
      assert.doesNotMatch(JSON.stringify(copies.map(pino.stdSerializers.err)), /correct-horse/)
    })
  })
}

test("Kysely's syntax tree, which repeats the parameters, is hidden only if one of them is a secret", async () => {
  const dialect = {
    createAdapter: () => new kysely.PostgresAdapter(),
    createDriver: () => new kysely.DummyDriver(),
    createIntrospector: (db) => new kysely.PostgresIntrospector(db),
    createQueryCompiler: () => new kysely.PostgresQueryCompiler(),
  }
  const build = async (logger, password) => {
    const db = new kysely.Kysely({ dialect, log: ({ query }) => logger.debug({ query }) })
    await db.insertInto('users').values({ email: EMAIL, password }).execute()
    await db.selectFrom('users').select('password').where('email', '=', EMAIL).execute()
  }
  const outputs = await outputsOf(build, 'Zq1')
  assert.doesNotMatch(outputs.join(''), /Zq1/)
  const [insert, select] = linesOf(outputs[0]).map((line) => JSON.parse(line).query)
  assert.deepEqual(insert.parameters, [EMAIL, '[FILTERED]'])
  assert.equal(select.query.kind, 'SelectQueryNode')
})
