# Every target sets up what it needs: a pinned uv in .tools, then the locked environment in .venv.
PYTHON ?= python3
UV_VERSION := 0.13.15
UV := .tools/bin/uv
# The road engine needs Python 3.12 or newer. This is one that is installed, also by pyenv, or that
# uv can fetch. Failing both it is $(PYTHON), on which Muster has the map but no road routes.
NEWER_PYTHON ?= $(shell for bin in "$$(pyenv root 2>/dev/null)"/versions/3.1[234]*/bin; \
	do PATH="$$PATH:$$bin"; done; find="$(UV) python find --system --no-project"; \
	{ $$find 3.13 || $$find 3.12 || $$find 3.14 || \
	{ $(UV) python install --quiet --no-bin 3.13 && $$find 3.13; }; } 2>/dev/null)
ENVIRONMENT = --locked --extra roads --python "$(or $(NEWER_PYTHON),$(PYTHON))"
RUN = $(UV) run $(ENVIRONMENT)

# Each worker process imports the libraries afresh, which is slow unless Python caches them.
unexport PYTHONDONTWRITEBYTECODE

.PHONY: rehearse browser drill test drills roads cluster run check wheel install

drill: $(UV)
	$(RUN) muster drill

rehearse: $(UV)
	$(RUN) muster drill --serve

test: $(UV)
	$(RUN) pytest -n 3 --dist worksteal -m "not long and not browser and not roads"

drills: $(UV)
	$(RUN) pytest -n 2 --dist worksteal -m long

roads: $(UV)
	$(RUN) pytest -m roads

# Starts a PostgreSQL server and a Dask cluster of its own. PostgreSQL must be installed.
cluster: $(UV)
	$(RUN) --extra dask pytest --postgres -n 3 --dist worksteal tests/bot/test_replicas.py \
		tests/bot/test_dask.py tests/storage/test_*.py tests/releases \
		tests/core/rounds/test_rounds.py

# It drives the `chromium` on PATH, or else the one from `playwright install chromium`.
browser: $(UV)
	$(RUN) pytest -n 2 --dist worksteal -m browser

run: $(UV)
	$(RUN) muster run

check: $(UV)
	$(RUN) ruff check .
	$(RUN) ruff format --check .
	$(RUN) mypy
	$(RUN) lint-imports

# The wheel must work away from the checkout, with no extra, on $(PYTHON).
wheel: $(UV)
	set -e; elsewhere=$$(mktemp -d); trap 'rm -rf "$$elsewhere"' EXIT; \
	$(UV) build --quiet --wheel --out-dir "$$elsewhere"; \
	$(UV) export --quiet --locked --no-dev --no-emit-project --output-file "$$elsewhere/pins.txt"; \
	$(UV) venv --quiet --python "$$($(PYTHON) -c 'import sys; print(sys.executable)')" "$$elsewhere/venv"; \
	$(UV) pip install --quiet --python "$$elsewhere/venv" -r "$$elsewhere/pins.txt" "$$elsewhere"/*.whl; \
	cd "$$elsewhere" && venv/bin/muster drill --volunteers 4

install: $(UV)
	$(UV) sync $(ENVIRONMENT)

$(UV):
	$(PYTHON) -m venv .tools
	.tools/bin/pip install --quiet uv==$(UV_VERSION)
