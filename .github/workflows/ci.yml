# Real hardware and Miri, which `.ci/run` does not cover.
name: CI

on:
  push:
    branches: [main]
  pull_request:
  workflow_dispatch:

permissions:
  contents: read

defaults:
  run:
    shell: bash

jobs:
  test:
    strategy:
      fail-fast: false
      matrix:
        os: [ubuntu-latest, ubuntu-24.04-arm, macos-latest, windows-latest]
    runs-on: ${{ matrix.os }}
    timeout-minutes: 45
    steps:
      - uses: actions/checkout@v6
      - run: rustup toolchain install stable --no-self-update --profile minimal
      - run: cargo +stable test --locked --config .ci/cargo.toml --workspace --all-features --no-fail-fast
      - run: cargo +stable bench --locked
        if: ${{ !cancelled() }}

  # These install the pinned compiler and its targets, so a new release of Rust cannot fail them.
  lint:
    runs-on: ubuntu-latest
    timeout-minutes: 30
    steps:
      - uses: actions/checkout@v6
      - run: .ci/run lints other_systems_lints checks/packaging/as-a-dependent

  miri:
    runs-on: ubuntu-latest
    timeout-minutes: 60
    steps:
      - uses: actions/checkout@v6
      - run: rustup toolchain install nightly --no-self-update --component miri,rust-src
      - run: checks/platforms/miri
