# Builds and tests the extension and its wheel on each platform. A tag also drafts a release with those files.
name: Release

on:
  push:
    tags: ["v*"]
  workflow_dispatch:

permissions:
  contents: read

defaults:
  run:
    shell: bash

jobs:
  build:
    strategy:
      fail-fast: false
      matrix:
        include:
          - { platform: linux_amd64, runner: ubuntu-24.04 }
          - { platform: linux_arm64, runner: ubuntu-24.04-arm }
          - { platform: osx_amd64, runner: macos-15-intel }
          - { platform: osx_arm64, runner: macos-15 }
          - { platform: windows_amd64, runner: windows-2025 }
    runs-on: ${{ matrix.runner }}
    timeout-minutes: 45
    env:
      DUCKDB_PLATFORM: ${{ matrix.platform }}
    steps:
      - uses: actions/checkout@v5
      - uses: actions/setup-python@v6
        with:
          python-version: "3.11"
      # A file needs a glibc as new as the one that it was built on. pyproject.toml chooses the container.
      - name: Build the wheel in a manylinux container
        if: runner.os == 'Linux'
        run: |
          python -m pip install 'cibuildwheel~=4.4'
          python -m cibuildwheel --output-dir dist
      - name: Build the wheel on the runner
        if: runner.os != 'Linux'
        run: |
          rustup update --no-self-update stable
          python -m pip wheel --no-deps --wheel-dir dist .
      - name: Pack the extension on its own
        run: |
          python -m zipfile --extract dist/*.whl unpacked
          mkdir "$DUCKDB_PLATFORM"
          cp unpacked/pathwise/pathwise.duckdb_extension LICENSE "$DUCKDB_PLATFORM"
          tar -czf "dist/pathwise-$DUCKDB_PLATFORM.tar.gz" "$DUCKDB_PLATFORM"
      - name: Test the wheel on the oldest and the newest DuckDB
        run: |
          for version in 1.5.6 2.0.1; do
            python -m pip install dist/*.whl "duckdb==$version" "duckdb-cli==$version"
            python scripts/sqllogictest.py "$(python -c 'import pathwise; print(pathwise.extension_path())')" tests/sql
            pathwise -bail -c "FROM pgq.graphs()"
            python scripts/demo.py build/demo
          done
      - uses: actions/upload-artifact@v4
        with:
          name: ${{ matrix.platform }}
          path: dist

  draft:
    if: github.ref_type == 'tag'
    needs: build
    runs-on: ubuntu-24.04
    permissions:
      contents: write
    steps:
      - uses: actions/checkout@v5
      - uses: actions/download-artifact@v5
        with:
          path: dist
          merge-multiple: true
      - name: Fill in the entry for the community repository
        run: |
          sed -e "s|MAINTAINER|$GITHUB_ACTOR|; s|REPOSITORY|$GITHUB_REPOSITORY|; s|COMMIT|$(git rev-parse HEAD)|; /^#/d" \
            description.yml > dist/description.yml
      - name: Draft the release
        env:
          GH_TOKEN: ${{ github.token }}
        run: gh release create "$GITHUB_REF_NAME" --draft --verify-tag --generate-notes dist/*
