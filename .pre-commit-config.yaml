# Run `pipx run pre-commit install` once. The hooks take the tools that `make lint` has pinned.
repos:
  - repo: local
    hooks:
      - {id: ruff, name: ruff, language: system, types: [python], entry: .venv/bin/ruff check --fix}
      - {id: ruff-format, name: ruff format, language: system, types: [python], entry: .venv/bin/ruff format}
      - {id: snakefmt, name: snakefmt, language: system, files: '(Snakefile|\.smk)$', entry: .venv/bin/snakefmt}
      - {id: mypy, name: mypy, language: system, types: [python], pass_filenames: false, entry: .venv/bin/mypy}
