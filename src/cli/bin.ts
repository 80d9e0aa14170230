#!/usr/bin/env node
// The command's code is a feature, because the files that keep their paths must stay small: see scripts/bundle.mjs.
import { load } from '../features'

const { main } = load('command')

main(process.argv.slice(2)).then((code) => {
  process.exitCode = code
})
