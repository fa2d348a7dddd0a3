# Every target sets up what it needs, inside .venv and build/.
PYTHON ?= python3
export PATH := $(CURDIR)/.venv/bin:$(PATH)
export RETICULATE_PYTHON := $(CURDIR)/.venv/bin/python
export R_LIBS := $(CURDIR)/build/rlib$(if $(R_LIBS),:$(R_LIBS))
# Without this, ccache keeps nothing that is compiled with a precompiled header.
export CCACHE_SLOPPINESS := pch_defines,time_macros

.PHONY: demo test lint wheel release-files unsigned-char sanitize platforms
.PHONY: check-release benchmark beside-release calibrate fixtures site rdocs vignettes system r-package clean
.NOTPARALLEL:

demo: .venv/built
	.venv/bin/stcluster knox stcluster_r/datasets/burkitt.csv --space 20 --time 5 --seed 1

test: lint r-package release-files unsigned-char
	OMP_WAIT_POLICY=passive .venv/bin/pytest --numprocesses 2 --dist loadfile

lint: system .venv/complete r-package
	.venv/bin/ruff check .
	.venv/bin/ruff format --check .
	.venv/bin/python tools/lint_kernels.py
	.venv/bin/mypy
	MESONPY_EDITABLE_SKIP=$(CURDIR)/build/kernels .venv/bin/lint-imports --no-logo
	@tools/with-r lintr Rscript tools/lint.R

wheel: .venv/built
	.venv/bin/pip install --quiet --group release
	tools/build-wheel

release-files: system wheel
	@tools/with-r reticulate tools/build-r-tarball

unsigned-char: .venv/complete
	tools/check-build unsigned-char

sanitize: .venv/complete
	tools/check-build sanitizers
	tools/check-build races

platforms: .venv/complete
	tools/platforms/check $(PLATFORMS)

check-release: system .venv/complete
	tools/check-release

benchmark: system .venv/complete r-package
	.venv/bin/pip install --quiet --group benchmark
	.venv/bin/python benchmarks/run.py $(TOPICS)

beside-release: .venv/built
	.venv/bin/python benchmarks/beside_release.py $(JOBS)

calibrate: .venv/built
	.venv/bin/python benchmarks/calibrate.py $(TOPICS)

fixtures: system
	Rscript compat_fixtures/record_surveillance.R compat_fixtures/r_originals.json

site: .venv/complete
	.venv/bin/python tools/site/build.py

rdocs: system
	Rscript -e 'roxygen2::roxygenise("rpkg", load_code = "source")'

vignettes: .venv/built r-package
	Rscript tools/knit-vignettes.R

clean:
	rm -rf .venv build dist

system:
	@tools/install-system-packages

r-package: system
	@mkdir -p build/rlib
	@tools/with-r reticulate R CMD INSTALL --library=build/rlib rpkg

# Meson lists the kernels when it configures, so a new kernel file needs a new install.
.venv/built: pyproject.toml pythran_kernels
	test -x .venv/bin/python || $(PYTHON) -m venv .venv
	.venv/bin/python -m pip install --quiet --upgrade 'pip>=25.1'
	.venv/bin/pip install --quiet --group build
	@echo 'Compiling the kernels. The first time, this takes a few minutes.'
	.venv/bin/pip install --quiet --no-build-isolation --editable . -Cbuild-dir=build/kernels
	touch $@

# The tests' rpy2 needs R to install. They try each variant of the kernels.
.venv/complete: .venv/built | system
	.venv/bin/pip install --quiet --group test
	.venv/bin/pip install --quiet --no-build-isolation \
		--editable '.[excel,parquet,stats,gis,fpga,dask]' -Cbuild-dir=build/kernels \
		-Csetup-args=-Dall_variants=true
	touch $@
