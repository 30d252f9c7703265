name: CI

on:
  push:
    branches: [main]
    tags: ["v*"]
  pull_request:

permissions:
  contents: read

jobs:
  test:
    strategy:
      fail-fast: false
      matrix:
        os: [ubuntu-latest, windows-latest, macos-latest]
    runs-on: ${{ matrix.os }}
    defaults:
      run:
        shell: bash
    steps:
      - run: git config --global core.autocrlf false
      - uses: actions/checkout@v4
        with:
          fetch-depth: 0 # for the version, and for the tests of earlier releases
      - uses: actions/setup-go@v5
        with:
          go-version-file: go.mod
      - uses: actions/setup-python@v5
        with:
          python-version: "3.11"
      - if: runner.os == 'Linux'
        run: |
          sudo apt-get update
          sudo apt-get install --no-install-recommends --yes colmap
          .ci/setup python apidiff
      - run: go vet ./...
      # The runners lack the data folder ../shared. With CI set, its tests would fail instead of skipping.
      - name: Unit tests
        run: go list ./... | grep -v /integration | CI='' xargs go test
      - name: Tests of the built commands, which use Linux's tools
        if: runner.os == 'Linux'
        run: CI='' go test -timeout 30m ./integration
      - name: The installed package
        run: |
          pip install .
          qsync-plugin demo --output_path "$RUNNER_TEMP/mes scènes"
          python integration/testdata/installed_package.py "$RUNNER_TEMP/mes scènes/original.db"
      - if: runner.os == 'Windows'
        run: python integration/testdata/installed_on_windows.py "$RUNNER_TEMP/mes scènes/original.db"

  release:
    needs: test
    runs-on: ubuntu-latest
    steps:
      - uses: actions/checkout@v4
        with:
          fetch-depth: 0
      - uses: actions/setup-go@v5
        with:
          go-version-file: go.mod
      - uses: actions/setup-python@v5
        with:
          python-version: "3.11"
      - run: scripts/release
      - uses: actions/upload-artifact@v4
        with:
          name: release
          path: dist/
