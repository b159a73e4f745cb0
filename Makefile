# Every target sets up what it needs in .venv or build. Needs a C++17 compiler, and Python 3.10 to 3.13.
PYTHON ?= python3
BIN := $(CURDIR)/.venv/bin
SOURCES := CMakeLists.txt package.xml pyproject.toml setup.py \
	$(shell find cmake cpp_core cpdro_ros msg -type f -not -name '*.pyc' -not -path '*/tests/*')
WHEEL = $$(ls .venv/wheel/*.whl)
# ROS traffic stays inside a loopback-only network namespace where one can be made.
ISOLATED := scripts/isolated

export PATH := $(BIN):$(PATH)
export ROS_AUTOMATIC_DISCOVERY_RANGE := LOCALHOST
# .venv has a ROS of its own, which must not meet a sourced one.
unexport AMENT_PREFIX_PATH CMAKE_PREFIX_PATH COLCON_PREFIX_PATH LD_LIBRARY_PATH PYTHONPATH
unexport RMW_IMPLEMENTATION ROS_DISTRO _ROS_WHEELS_BOOTSTRAP_COMPLETE
# Or each of the tests' many processes would compile its imports anew.
unexport PYTHONDONTWRITEBYTECODE

.PHONY: demo test lint test-core test-packaging test-oldest bench pictures clean

demo: .venv/has-ros $(if $(wildcard $(SOURCE)/v1.0-* $(SOURCE)/scene.json),.venv/has-nuscenes)
	$(BIN)/cpdro demo $(if $(SOURCE),"$(SOURCE)") $(ARGS)

# More workers than two cores, as the live tests mostly wait. Each has its own ROS domain.
test: .venv/has-dev
	OPENBLAS_NUM_THREADS=1 OMP_NUM_THREADS=1 $(ISOLATED) $(BIN)/python -m pytest -n 4 --dist worksteal $(ARGS)

lint: .venv/has-dev
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/clang-format --dry-run --Werror $$(find cpp_core examples tests -name '*.[ch]pp')

test-core: .venv/has-dev
	$(BIN)/cmake -S cpp_core -B build/core -GNinja -DCPDRO_CORE_TESTS=ON -DCPDRO_WERROR=ON \
		-DCMAKE_PREFIX_PATH=$(CURDIR)/.venv
	$(BIN)/cmake --build build/core
	$(BIN)/ctest --test-dir build/core --output-on-failure -j2

test-packaging: .venv/has-dev
	scripts/check-colcon
	scripts/check-wheel $(WHEEL)

test-oldest:
	scripts/check-oldest $(ARGS)

BENCH ?= guarantees moving drift tracker predictors tightness smaller peers conflicts closed_loop reacting_crowd speed_window speed_engine speed_query speed_node speed_viewers speed_tables speed_fleet
bench: .venv/has-dev $(if $(filter junction,$(BENCH)),.venv/has-sumo)
	for name in $(BENCH); do echo "== $$name"; $(ISOLATED) $(BIN)/python benchmarks/$$name.py || exit; done

pictures: .venv/has-dev
	$(BIN)/python scripts/pictures.py

clean:
	rm -rf .venv build *.egg-info

.venv/built: $(SOURCES)
	test -x $(BIN)/pip || $(PYTHON) -m venv .venv
	rm -rf .venv/wheel build/lib*
	@echo "Building the C++ core and the messages; this takes a few minutes."
	$(BIN)/pip wheel --quiet --no-deps --wheel-dir .venv/wheel .
	$(BIN)/pip install --quiet --force-reinstall --no-deps $(WHEEL)
	touch $@

.venv/has-dev: EXTRAS = ros,nuscenes,dev
# The tests import a small part of these, and Python compiles that part as it goes.
.venv/has-dev: PIP_FLAGS = --no-compile
.venv/has-%: .venv/built
	$(BIN)/pip install --quiet --prefer-binary $(PIP_FLAGS) "$(WHEEL)[$(or $(EXTRAS),$*)]"
	touch $@
