# Tests every change. A tag such as v1.2.3 also builds the packages and publishes them; a run that is
# started by hand builds them and publishes nothing. docs/internals/releasing.md has the set-up.
name: CI

on:
  push:
    branches: [main]
    tags: ["v[0-9]*"]
  pull_request:
  workflow_dispatch:

permissions:
  contents: read

defaults:
  run:
    shell: bash

env:
  RUST_VERSION: "1.95"

jobs:
  test:
    strategy:
      fail-fast: false
      matrix:
        script: [.ci/run, scripts/test-cross]
    runs-on: ubuntu-24.04
    # The scripts install packages of Debian 12. This key cannot read RUST_VERSION.
    container: rust:1.95-bookworm
    timeout-minutes: 90
    steps:
      - uses: actions/checkout@v6
        with:
          persist-credentials: false
      - run: apt-get update && apt-get install --yes --no-install-recommends python3-venv
      - run: ${{ matrix.script }}

  test-library:
    strategy:
      fail-fast: false
      matrix:
        runner: [macos-15, windows-2025]
    runs-on: ${{ matrix.runner }}
    timeout-minutes: 90
    steps:
      - uses: actions/checkout@v6
        with:
          persist-credentials: false
      - run: rustup toolchain install "$RUST_VERSION" --profile minimal --no-self-update && rustup default "$RUST_VERSION"
      - run: cargo test --locked -p alphahash -p alphahash-input

  package:
    if: github.ref_type == 'tag' || github.event_name == 'workflow_dispatch'
    strategy:
      fail-fast: false
      matrix:
        runner: [ubuntu-24.04, ubuntu-24.04-arm, macos-15, macos-15-intel, windows-2025]
        part: [binary]
        include:
          - runner: ubuntu-24.04
            part: source
    runs-on: ${{ matrix.runner }}
    timeout-minutes: 90
    env:
      PART: ${{ matrix.part }}
      TAG: ${{ github.ref_type == 'tag' && github.ref_name || '' }}
    steps:
      - uses: actions/checkout@v6
        with:
          persist-credentials: false
      - uses: actions/setup-python@v6
        with:
          python-version: "3.11"
      - run: rustup toolchain install "$RUST_VERSION" --profile minimal --no-self-update && rustup default "$RUST_VERSION"
      - run: scripts/package ${TAG:+--tag "$TAG"} "$PART"
      - run: scripts/check-package "$PART"
      - uses: actions/upload-artifact@v6
        with:
          name: ${{ matrix.part }}-${{ matrix.runner }}
          path: dist
          if-no-files-found: error

  # One job for each place, so that an upload that failed can be run again alone.
  publish-crates:
    if: github.event_name == 'push' && github.ref_type == 'tag'
    needs: [test, test-library, package]
    runs-on: ubuntu-24.04
    environment: release
    steps:
      - uses: actions/checkout@v6
        with:
          persist-credentials: false
      - uses: actions/download-artifact@v7
        with:
          name: source-ubuntu-24.04
          path: dist
      - run: rustup toolchain install "$RUST_VERSION" --profile minimal --no-self-update && rustup default "$RUST_VERSION"
      # Cargo uploads only what it packs itself, so it packs these crates again from the same commit.
      - run: sed 's/^/--package=/' dist/crates/order.txt | xargs cargo publish --locked
        env:
          CARGO_REGISTRY_TOKEN: ${{ secrets.CARGO_REGISTRY_TOKEN }}

  publish-python:
    if: github.event_name == 'push' && github.ref_type == 'tag'
    needs: [test, test-library, package]
    runs-on: ubuntu-24.04
    environment: release
    permissions:
      id-token: write
    steps:
      - uses: actions/download-artifact@v7
        with:
          path: dist
          merge-multiple: true
      - uses: pypa/gh-action-pypi-publish@release/v1
        with:
          packages-dir: dist/python
          skip-existing: true

  publish-archives:
    if: github.event_name == 'push' && github.ref_type == 'tag'
    needs: [test, test-library, package]
    runs-on: ubuntu-24.04
    environment: release
    permissions:
      contents: write
    steps:
      - uses: actions/download-artifact@v7
        with:
          path: dist
          merge-multiple: true
      - run: gh release create "$GITHUB_REF_NAME" --verify-tag --generate-notes dist/archives/*
        env:
          GH_REPO: ${{ github.repository }}
          GH_TOKEN: ${{ github.token }}
