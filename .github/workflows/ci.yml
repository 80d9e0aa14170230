name: CI

on:
  push:
    branches: [main]
  pull_request:

permissions:
  contents: read

jobs:
  test:
    runs-on: ubuntu-latest
    timeout-minutes: 15
    strategy:
      fail-fast: false
      matrix:
        node: [20, 22, 24, 26]
        pino: [9, 10]
    steps:
      - uses: actions/checkout@v4
      - uses: actions/setup-node@v4
        with:
          node-version: ${{ matrix.node }}
          cache: npm
      - run: npm ci --ignore-scripts
      - run: npm ci --ignore-scripts --prefix test
      - run: npm run lint
      - run: npm install --no-save --ignore-scripts --prefix test pino@${{ matrix.pino }}
      - run: npm install --no-save --ignore-scripts pino@${{ matrix.pino }}
      - run: npm run typecheck
      - run: npm test
      - run: npm run test:package

  # The suite has not been run on a real Mac or a real Windows yet, so this job reports and does not block.
  other-systems:
    runs-on: ${{ matrix.os }}
    timeout-minutes: 20
    continue-on-error: true
    strategy:
      fail-fast: false
      matrix:
        os: [macos-latest, windows-latest]
    steps:
      - uses: actions/checkout@v4
      - uses: actions/setup-node@v4
        with:
          node-version: 22
          cache: npm
      - run: npm ci --ignore-scripts
      - run: npm ci --ignore-scripts --prefix test
      - run: npm test
      - run: npm run test:package
