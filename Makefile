PYTHON ?= python3
BIN := .venv/bin
INSTALLED := .venv/.installed
DEVELOPING := .venv/.developing
CORE := setup.py pyproject.toml $(wildcard csrc/*/* csrc/*.h jscc/_core/*.pyx jscc/_core/*.pxi)
WARNINGS := -std=c11 -Wall -Wextra -Wshadow -Wvla -Werror

.PHONY: demo test lint test-avx512 clean

demo: $(INSTALLED)
	$(BIN)/jscc demo

test: $(DEVELOPING)
	$(BIN)/pytest -q -n auto

lint: $(DEVELOPING)
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	printf '%s\n' csrc/*/*.c | xargs -P 4 -I {} $(CC) $(WARNINGS) -O1 -Icsrc -c {} -o /dev/null

# Runs the AVX-512 kernels on an AVX2 processor. Needs SIMDe's headers (Debian: libsimde-dev).
test-avx512: $(DEVELOPING)
	CPPFLAGS="-DJSCC_EMULATE_AVX512 -Wno-psabi" $(BIN)/python setup.py -q build --force -b build/avx512
	cd build/avx512/lib.* && JSCC_CPU=avx512 ../../../$(BIN)/python -m pytest -q -o pythonpath= \
		../../../tests/test_levels.py

$(INSTALLED): $(CORE)
	test -x $(BIN)/python || $(PYTHON) -m venv .venv
	$(BIN)/python -m pip install --quiet --editable .
	touch $@

$(DEVELOPING): $(CORE)
	test -x $(BIN)/python || $(PYTHON) -m venv .venv
	$(BIN)/python -m pip install --quiet --editable '.[dev]'
	touch $@ $(INSTALLED)

clean:
	rm -rf .venv build dist *.egg-info jscc/_core/*.so
