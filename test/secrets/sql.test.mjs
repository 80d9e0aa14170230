import assert from 'node:assert/strict'
import { describe, test } from 'node:test'
import { render } from '../support/index.mjs'
import { assertHides, hidden } from '../support/secrets.mjs'

const SECRETS = { secrets: true }
const query = (sql, ...params) => ({ sql, params })

describe('a parameter', () => {
  test('that is bound to a secret column is hidden, and its placeholder stays', () => {
    assertHides(SECRETS, [
      query('update "users" set "password" = $1 where "id" = $2', '«hunter2»', 7),
      query('update users set name=$2, password=$1', '«hunter2»', 'Ann'),
      query('select * from `users` where `email` = ? and `users`.`password` = ? limit ?', 'a@b', '«hunter2»', '1'),
      query('select * from [users] where [api_key] = @p0 and [name] = @p1', '«k»', 'Ann'),
      query('select 1 from users where token = :1 and name = :2', '«k»', 'Ann'),
      query('select 1 from t where token in (?, ?) or (name = ? and ? = secret)', '«a»', '«b»', 'Ann', '«c»'),
      query('select 1 from t where lower(token) = lower(?) and day between ? and ?', '«a»', 'mon', 'tue'),
      query('select 1 from t where "token"::text = $1::text and tags ? $2', '«a»', 'sale'),
      query("select 1 from t where data->>'password' = $1 and data->>'city' = $2", '«a»', 'Oslo'),
      query("update users set password_hash = crypt($1, gen_salt('bf')) where email = $2", '«a»', 'a@b'),
      query('update u set password = case when a = 1 and b = 2 then ? end, name = ?', '«a»', 'Ann'),
      query('select 1 from u where name = ? and id in (select id from s where token = ?)', 'Ann', '«a»'),
      query('update jobs set config = "params"::jsonb || $1, token = $2', 'a', '«b»'),
      query(`select ${'some_column, '.repeat(500)} id from u where token = ?`, '«a»'),
      query("/* who? */ select '?' from u -- why?\n where name = ? and token = ?", 'Ann', '«a»'),
    ])
  })

  test("is found by its place in an insert's rows", () => {
    assertHides(SECRETS, [
      query(
        'insert into users (id, email, password) values (null, ?, ?), (default, lower(?), ?)',
        'a',
        '«b»',
        'c',
        '«d»',
      ),
      query('INSERT OR REPLACE INTO users (password, email) VALUES (coalesce(?, ?), ?)', '«a»', '«b»', 'c'),
      query(
        'insert into u (a, token) values ($1, $2) on conflict (a) do update set "token" = excluded."token", b = $3',
        'a',
        '«b»',
        'c',
      ),
      query(
        'insert into u (a, token) values (?, ?) on duplicate key update token = values(token), b = ?',
        'a',
        '«b»',
        'c',
      ),
      query(
        'insert into u (a, token) select ? as a, ? as token union all select ? as a, ? as token',
        'a',
        '«b»',
        'c',
        '«d»',
      ),
    ])
  })

  test('is hidden with all other text where its column is unclear', () => {
    assertHides(SECRETS, [
      query('insert into users values (?, ?, ?)', 7, '«a@b»', '«hunter2»'),
      query('insert into users (email, password) select ?, ?', '«a@b»', '«hunter2»'),
      query('with v as (select ? as p) update users set password = v.p from v where id = ?', '«hunter2»', 7),
      query('call set_password(?, ?)', 7, '«hunter2»'),
      query('update users set ?? = ? where id = ?', '«password»', '«hunter2»', 7),
      query('update users set name = ?, password = ?', '«Ann»', '«hunter2»', '«extra»'),
    ])
    const batch = query('insert into u (a, token) values (?, ?)', ['a', 'b'], ['c', 'd'])
    assert.deepEqual(hidden(SECRETS, batch).params, ['[FILTERED]', '[FILTERED]'])
  })

  test('of an ordinary query stays', () => {
    assertHides(SECRETS, [
      query('select "id", "password" from "users" where "email" = $1 limit $2', 'a@b', '1'),
      query('select * from "token" where "token"."owner" = ?', 'Ann'),
      query('insert into products (name, price) values (?, ?) returning token', 'Tea', 450),
      query('update users set password = null, name = ?', 'Ann'),
      query('update users set password = ?', null),
      query('select ? from dual', 'Tea'),
      { query: 'how to update a password', params: ['page', '2'] },
    ])
  })

  test('is hidden under the keys of each driver, at any depth', () => {
    const sql = 'update u set name = $1, password = $2'
    assertHides(SECRETS, [
      { sql, bindings: ['Ann', '«a»'] },
      { err: { query: sql, parameters: ['Ann', '«a»'] } },
      [{ values: ['Ann', '«a»'], text: sql }],
      { sql, bind: { $2: '«a»', $1: 'Ann' } },
      { sql: 'update u set name = :n, password = :p', replacements: { p: '«a»', n: 'Ann' } },
      { query: sql, params: '["Ann, Bo","«a,b»"]' },
    ])
    assert.equal(render(SECRETS, { params: ['Ann', 'a'], msg: sql }), `${sql} params=["Ann","[FILTERED]"]\n`)
  })

  test('goes by the names in `filters` too, and a number is hidden like a text', () => {
    const { params } = hidden({ filters: ['ssn'] }, query('select 1 from u where ssn = ? and token = ?', 78051120, 'a'))
    assert.deepEqual(params, ['[FILTERED]', 'a'])
  })
})

describe('in text', () => {
  test('the parameters that follow a statement are hidden', () => {
    const sql = 'insert into "u" ("email", "password", "plan") values ($1, $2, $3)'
    assertHides(SECRETS, [
      `Failed query: ${sql}\nparams: a@b,«hunter2»,gold\n    at run (app.js:1:1)`,
      `Failed query: ${sql}\nparams: «a@b,hunter,2,gold»\n    at run (app.js:1:1)`,
      `Failed query: \n  ${sql}\n  \nparams: a@b,«two\nlines»,gold`,
      `Query: ${sql} -- params: ["a@b", "«x, y»", "gold"]`,
      `query failed: ${sql} -- PARAMETERS: ["a@b","«x»","gold"]`,
      `Executing (default): ${sql}; "a@b", "«x»", "gold"`,
      '{"sql":"update u set name = ?, password = ?","params":["Ann","«x»"]}',
    ])
  })

  test('a list needs no label to be taken for the parameters', () => {
    const sql = 'update u set password = ? where email = ?'
    assertHides(SECRETS, [
      `${sql} ["«x»","a@b"]`,
      `${sql}; [ '«x»', 'a@b' ] (3 ms)`,
      `${sql} [«$2b$10$x?y»,a@b]`,
      `${sql} [«x,y,a@b»]`,
      `${sql} [«x] y»,a@b]`,
      `${sql} [«it's»,a@b]`,
      `${sql} -- ["«x»","a@b"]`,
      `${sql} /* bound ["«x»","a@b"] */`,
      `${sql}\n  with arguments: ["«x»","a@b"]`,
      `${sql} args = ["«x»","a@b"]`,
      `Ran "${sql}" with ["«x»","a@b"]`,
      `["${sql}",["«x»","a@b"]]`,
      'select * from u where token = $1 [«abc»]',
    ])
  })

  test("SQL's own brackets are no list of parameters", () => {
    assertHides(SECRETS, [
      query('select 1 from u where token = ? order by [order], [day]', '«x»'),
      query('select 1 from [u] where [token] = @p0 union select a [b] from c', '«x»'),
      query("update u set a = $1, tags = array['x'], b = tags[1], c = ['y'], token = $2", 'a', '«x»'),
      query('select * from u where name = ? ["Ann"]', 'Ann'),
    ])
  })

  test('a bracket in the middle of a statement does not end it', () => {
    for (const middle of ["-- see [Ann's note\n", "args = ['a'],"]) {
      const { params } = hidden(SECRETS, query(`update u set name = ?, ${middle} password = ?`, 'Ann', 'x'))
      assert.deepEqual(params, ['Ann', '[FILTERED]'])
    }
  })

  test('values that were put into the statement are hidden', () => {
    assertHides(SECRETS, [
      "insert into `u` (`email`, `password`) values ('a@b', '«it''s, x»'), ('c', '«d»') - UNIQUE constraint failed: u.email",
      'insert into u (email, password) values ("a@b", "«x»")',
      'insert into cards (last4, cvv) values (4242, «737»)',
      "insert into u values (7, '«a@b»', '«x»')",
      "update u set password = md5('«x»') where id = $1",
      "select 1 from u where token like '«x%»' - connect ECONNREFUSED 127.0.0.1:5432",
      "create user ann identified by '«x»'",
      'alter role ann with password $$«x»$$',
    ])
  })

  test('a backslash before a quote is read both ways', () => {
    for (const values of ["'C:\\', 'hunter2'", "'a', 'it\\'s, hunter2'"])
      assert.doesNotMatch(hidden(SECRETS, `insert into u (dir, password) values (${values})`), /hunter2/)
  })

  test('a secret inside another value, and prose, are treated as before', () => {
    assertHides(SECRETS, [
      `update u set password = $1, settings = '{"token":"«x»"}'`,
      'Could not select a token from the cache after 3 tries',
      'name=ann&password=«$1»',
    ])
  })
})

test("a driver's error does not give the value away", () => {
  const sql = 'insert into u (email, token) values ($1, $2)'
  assertHides(SECRETS, [
    { sql, params: ['a@b', '«s3cr3t»'], message: "Duplicate entry '«s3cr3t»' for key 'u.token'" },
    { message: `${sql} - null value in column "plan"`, detail: 'Failing row contains («1, a@b, s3cr3t, null»).' },
    { message: `${sql} - invalid input syntax for type uuid: "«s3cr3t»"` },
    { detail: 'Key (tenant, token)=(«acme, s3cr3t») already exists.' },
    { detail: 'Key (email)=(a@b) already exists.' },
    { message: 'insert into t (a) values ($1) - failed', detail: 'Failing row contains (1, null).' },
  ])
})

test('a text of very many statements is hidden from the 65th on', () => {
  const lines = hidden(SECRETS, 'select a from u where token = ? -- params: ["x"]\n'.repeat(70)).split('\n')
  assert.deepEqual(lines.slice(63), ['select a from u where token = ? -- params: ["[FILTERED]"]', '[FILTERED]'])
})

test("one entry's secret is not looked for in the next", () => {
  const output = render(SECRETS, query('update u set token = ?', 'blue'), { msg: 'The blue kettle' })
  assert.equal(output.split('\n')[1], 'The blue kettle')
})

test("a card's security code is a secret", () => {
  assertHides(SECRETS, [
    { card: { cvc: '«737»', last4: '4242' } },
    { card_cvv2: '«737»', securityCode: '«737»', securityGroup: 'web' },
    'exp=1230&cvv=«737»&zip=1234',
  ])
})
