# This workflow has never run on GitHub. A runner has no RP2040 image and no real logs, so the tests
# that need those are skipped there: see docs/contributing.md.
name: CI

on: [push, pull_request]

permissions:
  contents: read

jobs:
  ci:
    runs-on: ubuntu-latest
    timeout-minutes: 60
    steps:
      - uses: actions/checkout@v4
        with:
          fetch-depth: 0 # one test installs the package from this clone
      - uses: actions/setup-python@v5
        with:
          python-version: "3.11"
      - run: .ci/run
