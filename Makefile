PYTHON ?= python3
VENV ?= .venv
BIN := $(abspath $(VENV))/bin
export PATH := $(BIN):$(PATH)
# Most of what is installed is never imported, and Python compiles the rest when it is.
unexport PYTHONDONTWRITEBYTECODE
INSTALL := $(BIN)/pip install --quiet --no-compile

CXX_SOURCES := $(shell find src -name '*.cpp' -o -name '*.hpp')
SOURCES := CMakeLists.txt package.xml $(shell find action cmake compat config examples \
	launch msg scripts src srv -type f -not -name '*.pyc')

.PHONY: demo gazebo setup setup-gazebo test pytest test-quick test-slow lint format benchmarks sanitize clean

demo: $(VENV)/.installed
	@examples/demo.sh

gazebo: $(VENV)/.installed setup-gazebo
	@examples/gazebo.sh $(SCENARIO)

setup: $(VENV)/.installed $(VENV)/.tools

setup-gazebo: $(VENV)/.installed
	@$(BIN)/python -m kdtspn_planner.sim.gazebo.installation

test: lint pytest

pytest: setup
	$(BIN)/python -m pytest --numprocesses=3 --dist=worksteal

# The model, the geometry, the kernel's parts, the check and the main search, with no ROS.
test-quick: setup
	$(BIN)/python -m pytest --numprocesses=2 --dist=worksteal --quiet test/model test/geometry \
		test/kernel test/verify/test_plans.py test/planning/test_optimiser.py test/io/test_own_files.py

test-slow: setup setup-gazebo $(VENV)/.peers
	$(BIN)/python -m pytest -m slow --timeout=1800

lint: setup
	$(BIN)/ruff check
	$(BIN)/ruff format --check
	$(BIN)/mypy
	$(BIN)/lint-imports
	@$(BIN)/clang-format --dry-run --Werror $(CXX_SOURCES)

format: $(VENV)/.tools
	$(BIN)/ruff format
	$(BIN)/ruff check --fix
	@$(BIN)/clang-format -i $(CXX_SOURCES)

benchmarks: setup setup-gazebo $(VENV)/.peers
	$(BIN)/python -m benchmarks $(ARGS)

sanitize: setup
	.ci/sanitize

clean:
	rm -rf $(VENV) build dist out *.egg-info

# The build's own requirements go into the venv, so that a rebuild compiles only what changed.
$(VENV)/.created: pyproject.toml setup.py
	@.ci/check-tools "$(PYTHON)" "$(CXX)"
	test -x $(BIN)/pip || $(PYTHON) -m venv $(VENV)
	$(INSTALL) 'pip>=23' 'setuptools>=77' 'pybind11>=2.11' 'cmake>=3.21,<4'
	$(BIN)/python -c 'from setuptools.build_meta import get_requires_for_build_wheel as needs; \
		open("$(VENV)/build-requirements.txt", "w").write("\n".join(needs()))' > /dev/null
	$(INSTALL) --requirement $(VENV)/build-requirements.txt
	@touch $@

# The Python files are then taken from the checkout, so that an edit needs no new build.
$(VENV)/.installed: $(VENV)/.created $(SOURCES)
	@echo "Building; the first time takes a minute or two."
	$(INSTALL) --no-build-isolation '.[autopilots,briefing,gis,terrain]'
	@mkdir -p $(VENV)/checkout && ln -sfn $(CURDIR)/kdtspn_planner $(VENV)/checkout/
	@echo 'import sys; sys.path.insert(0, "$(abspath $(VENV))/checkout")' > \
		$$($(BIN)/python -c 'import site; print(site.getsitepackages()[0])')/kdtspn_checkout.pth
	@touch $@

$(VENV)/.tools: $(VENV)/.created requirements-dev.txt
	$(INSTALL) --requirement requirements-dev.txt
	@touch $@

$(VENV)/.peers: $(VENV)/.created requirements-slow.txt
	$(INSTALL) --requirement requirements-slow.txt
	@touch $@
