name: Tests

on:
  push:
    branches: [main]
  pull_request:
  schedule:
    - cron: "17 4 * * 1"

permissions:
  contents: read

jobs:
  test:
    strategy:
      fail-fast: false
      matrix:
        system: [ubuntu-latest, macos-latest]
        python: ["3.11", "3.13"]
    runs-on: ${{ matrix.system }}
    timeout-minutes: 60
    steps:
      - uses: actions/checkout@v7
      - uses: actions/setup-python@v7
        with:
          python-version: ${{ matrix.python }}
      - run: make .venv/.installed-dev
      - name: Each week, take the newest dependencies
        if: github.event_name == 'schedule'
        run: .venv/bin/python -m pip install --upgrade --upgrade-strategy eager --editable ".[dev]"
      # The public data may not be redistributed, so here their tests skip. With CI set, they would fail.
      - run: env -u CI make test
      - run: env -u CI make test-slow
        if: github.event_name == 'schedule'
