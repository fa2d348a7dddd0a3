# Builds a wheel for each platform and an R tarball that carries them all, tests each where it is
# to run, and attaches them to a draft release.
name: Release

on:
  push:
    tags: ["v*"]
  workflow_dispatch:

permissions:
  contents: read

jobs:
  wheels:
    strategy:
      fail-fast: false
      matrix:
        os: &platforms [ubuntu-24.04, ubuntu-24.04-arm, macos-15, macos-15-intel, windows-2025]
    runs-on: ${{ matrix.os }}
    steps:
      - uses: actions/checkout@v4
      # Its settings, and the self-test that it runs on each wheel, are in pyproject.toml.
      - uses: pypa/cibuildwheel@v3.1.4
      - uses: actions/upload-artifact@v4
        with:
          name: wheel-${{ matrix.os }}
          path: wheelhouse/*.whl

  r-tarball:
    needs: wheels
    runs-on: ubuntu-24.04
    steps:
      - uses: actions/checkout@v4
      - uses: r-lib/actions/setup-r@v2
        with: { use-public-rspm: true }
      # The vignettes need these.
      - uses: r-lib/actions/setup-pandoc@v2
      - run: Rscript -e 'install.packages(c("reticulate", "rmarkdown"))'
      - uses: actions/download-artifact@v4
        with: { pattern: wheel-*, merge-multiple: true, path: dist }
      - run: tools/build-r-tarball
      - uses: actions/upload-artifact@v4
        with: { name: release, path: dist/* }

  r-install:
    needs: r-tarball
    strategy:
      fail-fast: false
      matrix:
        os: *platforms
    runs-on: ${{ matrix.os }}
    steps:
      - uses: r-lib/actions/setup-r@v2
        with: { use-public-rspm: true }
      - uses: actions/setup-python@v5
        with: { python-version: "3.13" }
      - uses: actions/download-artifact@v4
        with: { name: release }
      - shell: Rscript {0}
        run: |
          install.packages("reticulate")
          install.packages(Sys.glob("stcluster_*.tar.gz"), repos = NULL, type = "source")
          stcluster::install_stcluster()
          stcluster::selftest()

  publish:
    if: github.ref_type == 'tag'
    needs: r-install
    runs-on: ubuntu-24.04
    permissions:
      contents: write
    steps:
      - uses: actions/download-artifact@v4
        with: { name: release }
      - run: gh release create "$GITHUB_REF_NAME" --draft --repo "$GITHUB_REPOSITORY" *
        env:
          GH_TOKEN: ${{ github.token }}
