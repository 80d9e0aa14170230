#!/usr/bin/env node
// This file must stay small, and `require` makes the build put the command's code in another: see scripts/bundle.mjs.
const { main }: typeof import('./main') = require('./main')

main(process.argv.slice(2)).then((code) => {
  process.exitCode = code
})
