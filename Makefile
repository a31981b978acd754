PYTHON ?= python3
BIN := .venv/bin

.PHONY: rehearsal paper-docs example test test-slow test-slurm test-conda lint docs validate benchmark

example: .venv/.installed
	$(BIN)/netgsa run --expression resources/example/expression.tsv --samples resources/example/samples.tsv \
	  --gene-sets resources/example/gene_sets.gmt --column group --groups treated control --out results/example

rehearsal: .venv/.installed-dev
	$(BIN)/python -m tests.support.rehearsal results/rehearsal $(ARGS)

paper-docs: .venv/.installed-dev
	$(BIN)/python -m tests.support.rehearsal results/full --full
	$(BIN)/python -m validation.paper_docs

test: .venv/.installed-dev
	$(BIN)/python -m pytest -n 2 --dist worksteal

test-slow: .venv/.installed-dev
	$(BIN)/python -m pytest -n 2 --dist worksteal -m slow

test-slurm: .venv/.installed-dev
	tests/slurm/with-slurm $(BIN)/python -m pytest -m slurm tests/slurm

test-conda: .venv/.installed-dev
	tests/conda/with-conda $(BIN)/python -m pytest -m conda tests/conda

lint: .venv/.installed-dev
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/snakefmt --check Snakefile rules
	$(BIN)/snakemake --lint

docs: .venv/.installed-dev
	$(BIN)/mkdocs build --strict

docs/rules.svg: .venv/.installed Snakefile $(wildcard rules/*.smk) scripts/netgsa/stages/table.py
	$(BIN)/snakemake --snakefile Snakefile --directory "$$(mktemp -d)" --rulegraph | dot -Tsvg -Gsize=11,14 -o $@

validate: .venv/.installed-dev
	$(BIN)/python -m pytest -n 2 -m simulation
	$(BIN)/python -m validation

benchmark: .venv/.installed-dev
	$(BIN)/python -m benchmarks

.venv/.installed: pyproject.toml requirements.txt
	@$(PYTHON) -c 'import sys; sys.exit(0 if sys.version_info >= (3, 11) else "netgsa needs Python 3.11 or later: make PYTHON=python3.11")'
	$(PYTHON) -m venv .venv
	$(BIN)/python -m pip install --quiet -r requirements.txt -e .
	@touch $@

.venv/.installed-dev: .venv/.installed requirements-dev.txt
	$(BIN)/python -m pip install --quiet -r requirements-dev.txt
	@touch $@
