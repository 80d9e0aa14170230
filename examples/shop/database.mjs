// The shop's data: SQLite in memory, queried through Drizzle.
import { drizzle } from 'drizzle-orm/sql-js'
import { integer, sqliteTable, text } from 'drizzle-orm/sqlite-core'
import initSqlJs from 'sql.js'

export const users = sqliteTable('users', {
  id: integer().primaryKey(),
  name: text(),
  email: text(),
  // A real shop would store a hash. This one shows what the log does with a secret column.
  password: text(),
  tenant: text(),
})

export const products = sqliteTable('products', {
  id: integer().primaryKey(),
  name: text(),
  price: integer(),
  stock: integer(),
})

export const orders = sqliteTable('orders', {
  id: integer().primaryKey(),
  userId: integer('user_id'),
  total: integer(),
  status: text(),
})

const SETUP = `
  create table users (id integer primary key, name text, email text unique, password text, tenant text);
  create table products (id integer primary key, name text, price integer, stock integer);
  create table orders (id integer primary key, user_id integer, total integer, status text);
  insert into products values (1, 'Green tea', 450, 12), (2, 'Blue kettle', 1200, 3), (3, 'Teapot', 3900, 0);
`

export async function openDatabase() {
  const { Database } = await initSqlJs()
  const sqlite = new Database()
  sqlite.run(SETUP)

  return {
    /** Gives a query builder that logs to `log`, so that a query shows which request made it. */
    using(log) {
      const logQuery = (sql, params) => log.debug({ module: 'db:query', sql, params }, 'query')
      return drizzle(sqlite, { logger: { logQuery } })
    },
    close: () => sqlite.close(),
  }
}
