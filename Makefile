PYTHON ?= python3
VENV := .venv
BIN := $(CURDIR)/$(VENV)/bin
CYTHON := $(shell find tailcore_ext -name '*.px[di]' -o -name '*.pyx')
CORE := setup.py $(CYTHON) $(wildcard tailcore_ext/*/*/*.[ch] tailcore_ext/*/*/*.cpp)
PIP := $(BIN)/python -m pip install --quiet --no-compile
export PATH := $(BIN):$(PATH)
# Packages are installed without bytecode, so what is imported must be allowed to keep it.
unexport PYTHONDONTWRITEBYTECODE

.PHONY: demo test lint test-checked test-package test-portable wheels bench bench-release bench-wheels calibration accuracy docs examples papers clean

demo: $(VENV)/report
	$(BIN)/tailcore demo --out demo

# Text that is read or written without an encoding fails here, as it would differ on Windows.
test: $(VENV)/dev
	OPENBLAS_NUM_THREADS=1 PYTHONWARNDEFAULTENCODING=1 $(BIN)/python -m pytest -q --numprocesses=2 --dist=loadfile $(PYTEST_ARGS)

lint: $(VENV)/dev
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	@$(BIN)/cython-lint $(CYTHON)
	$(BIN)/mypy

# The kernel tests with Cython's bounds checks, AddressSanitizer and UBSan; then MSVC's vector path. Needs GCC on Linux.
test-checked: $(VENV)/checked $(VENV)/dev
	$(BIN)/python setup.py -q build_py --build-lib build/checked
	LD_PRELOAD="$$($(CC) -print-file-name=libasan.so) $$($(CC) -print-file-name=libstdc++.so)" \
	ASAN_OPTIONS=detect_leaks=0:malloc_context_size=2 OPENBLAS_NUM_THREADS=1 PYTHONPATH=build/checked $(BIN)/python -P -c \
	"import pytest, tailcore_ext.support; assert tailcore_ext.support.CHECKED; \
	raise SystemExit(pytest.main(['-q', '--capture=sys', '-m', 'kernel', 'tests']))"
	sh tests/packaging/check_portability.sh intrinsics

# The last commit as users install it, from a wheel of its sdist and from git, run outside the checkout.
test-package:
	PYTHON=$(PYTHON) sh tests/packaging/check_packages.sh

# Other compilers, processors and Pythons, and the oldest dependencies.
# Choose with, for example: make test-portable ONLY=windows-oldest PYTEST_ARGS=--last-failed
test-portable: $(VENV)/dev $(VENV)/wheels
	sh tests/packaging/check_portability.sh $(ONLY)

# A wheel for each platform, in dist. Choose one with, for example: make wheels ONLY=windows
wheels: $(VENV)/wheels
	$(BIN)/python -m tests.packaging.platforms.wheels $(ONLY)

# Choose jobs with, for example: make bench ONLY=rolling
bench: $(VENV)/bench
	env -u OPENBLAS_CORETYPE -u OPENBLAS_L2_SIZE OPENBLAS_NUM_THREADS=1 OMP_NUM_THREADS=1 \
	$(BIN)/python -m pytest -q benchmarks -k "$(ONLY)" -W ignore --benchmark-quiet --benchmark-columns=min,median,rounds $(PYTEST_ARGS)

# Whole jobs against a release, built from git. Choose with, for example: make bench-release ONLY=report
RELEASE ?= 937726b
bench-release: $(VENV)/report
	OPENBLAS_NUM_THREADS=1 $(BIN)/python -m benchmarks.release $(RELEASE) $(ONLY)

# The wheels for Linux and Windows against the checkout's own build.
bench-wheels: $(VENV)/wheels
	$(BIN)/python -m tests.packaging.platforms.wheels --speed

# Size, power and coverage by simulation. Choose studies with, for example: make calibration ONLY=covar
calibration: $(VENV)/built
	$(BIN)/python -m benchmarks.calibration $(ONLY)

# Forecasts, rankings and scenarios, out of sample on the real panels; then networks, on simulated ones.
accuracy: $(VENV)/dev
	$(BIN)/python -m benchmarks.accuracy
	$(BIN)/python -m benchmarks.falls
	$(BIN)/python -m benchmarks.rankings
	$(BIN)/python -m benchmarks.scenarios
	$(BIN)/python -m benchmarks.scenarios choose
	$(BIN)/python -m benchmarks.networks

# The manual as a site, in build/docs. Any warning is an error.
docs: $(VENV)/docs
	$(BIN)/sphinx-build --quiet --fail-on-warning --fresh-env docs build/docs

# The output and the pictures of the examples in the manual.
examples: $(VENV)/dev
	$(BIN)/python -m docs.tools.examples
	$(BIN)/python -m docs.tools.screenshot

# The figures and the pictures of docs/papers.md.
papers: $(VENV)/report
	$(BIN)/python -m benchmarks.papers

clean:
	rm -rf $(VENV) build dist docs/api *.egg-info tailcore_ext/*/*.so

$(VENV)/tools: pyproject.toml
	$(PYTHON) -m venv $(VENV)
	$(PIP) "setuptools>=77.0.1" "Cython>=3.1"
	touch $@

$(VENV)/checked: $(VENV)/tools $(CORE)
	TAILCORE_CHECKED=1 $(BIN)/python setup.py -q build_ext --build-lib build/checked --build-temp build/checked-objects
	touch $@

$(VENV)/installed: $(VENV)/tools
	$(PIP) --no-build-isolation --editable .
	touch $@ $(VENV)/built

$(VENV)/built: $(CORE) | $(VENV)/installed
	$(if $(shell find $(CORE) -newer $@),$(BIN)/python setup.py -q build_ext --inplace)
	touch $@

# One stamp an extra: installing it by name would build the core again. The wheel of frds is for NumPy 1.
$(VENV)/dev: $(VENV)/report $(VENV)/files $(VENV)/matlab $(VENV)/dask
$(addprefix $(VENV)/,dev docs bench wheels report files matlab dask): $(VENV)/installed $(VENV)/built
	@$(BIN)/python -c "import tomllib; \
	print(*tomllib.load(open('pyproject.toml', 'rb'))['project']['optional-dependencies']['$(@F)'], sep='\n')" > $@.txt
	$(PIP) --no-binary frds --requirement $@.txt
	touch $@
