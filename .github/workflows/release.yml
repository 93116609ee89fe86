# Builds what a release is made of. One abi3 wheel serves every supported Python on its platform.
name: Release

on:
  push:
    tags: ["v*"]
  workflow_dispatch:

permissions:
  contents: read

jobs:
  wheel:
    strategy:
      fail-fast: false
      matrix:
        include:
          - { os: ubuntu-24.04, name: linux-x86_64, records: true }
          - { os: ubuntu-24.04-arm, name: linux-aarch64, records: true }
          - { os: macos-15, name: macos-arm64 }
          - { os: windows-2025, name: windows-x86_64 }
    runs-on: ${{ matrix.os }}
    defaults:
      run:
        shell: bash
    steps:
      - uses: actions/checkout@v7
      - uses: actions/setup-python@v7
        with:
          python-version: "3.13"
      - uses: PyO3/maturin-action@v1
        with:
          args: --release --locked --out dist
          manylinux: "2_28"
      - run: python -m pip install dist/*.whl
      - name: Replay the sample traces
        run: for trace in $(git ls-files 'traces/**.unstep'); do unstep replay "$trace" -c c -c q; done
      - name: Record the example
        if: matrix.records
        run: |
          unstep record -o example.unstep examples/scores.py || true
          unstep replay --failure example.unstep -c 'last scores' -c q | grep -F 'values.sort()'
      # Only a real ARM processor reorders memory as ARM does. scripts/arm.py runs some of these tests under emulation.
      - name: Test the recorder and the packer
        if: matrix.records
        run: |
          python -m pip install --upgrade pip
          python -m pip install --only-binary :all: --group test
          python -m pytest -q tests/recorder tests/packing tests/samples
      - uses: actions/upload-artifact@v7
        with:
          name: wheel-${{ matrix.name }}
          path: dist

  sdist-and-extension:
    runs-on: ubuntu-24.04
    steps:
      - uses: actions/checkout@v7
      - uses: PyO3/maturin-action@v1
        with:
          command: sdist
          args: --out dist
      - run: npm run package && mv ./*.vsix ../../dist
        working-directory: editors/vscode
      - uses: actions/upload-artifact@v7
        with:
          name: sdist-and-extension
          path: dist
