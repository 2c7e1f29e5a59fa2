# Each target first sets up what it needs in .venv. None needs ROS to be installed.

PYTHON ?= python3
VENV ?= .venv
PLOT ?= build/demo.png
BIN := $(VENV)/bin
# One thread on each core, but no more workers than the tests have ROS domains for.
PYTEST := OPENBLAS_NUM_THREADS=1 $(BIN)/pytest --numprocesses=auto --maxprocesses=16 --dist=worksteal
KERNEL := $(shell find scalar_attitude/core/kernel scalar_attitude/ros/node/tick translator \
    -name '*.py' -o -name '*.pxd') scalar_attitude/core/flags.py scalar_attitude/ros/imu_message.py \
    $(shell find scalar_attitude -name '*.pyx')

# The shell gets the path as typed, whatever characters it holds.
override RECORDING := $(value RECORDING)
export RECORDING

# The ROS wheels in the virtual environment must not meet another ROS.
unexport _ROS_WHEELS_BOOTSTRAP_COMPLETE
ifdef ROS_DISTRO
unexport AMENT_PREFIX_PATH LD_LIBRARY_PATH PYTHONPATH RMW_IMPLEMENTATION ROS_DISTRO
endif

.PHONY: help demo test test-quick reference wheel test-install test-arm arm-tools lint bench clean
.NOTPARALLEL:

help:
	@echo "make demo [RECORDING=path]  replay a recording through the node, and plot the result"
	@echo "make test                   run the tests, on all cores"
	@echo "make test-quick             run only those of the estimator and its stored outputs"
	@echo "make reference              show how the stored outputs have changed, and renew them"
	@echo "make wheel                  build an sdist, and a wheel from it, in build/dist"
	@echo "make test-install           install as a wheel and with colcon"
	@echo "make test-arm               compare the kernel on an emulated aarch64 with this machine's"
	@echo "make lint                   run ruff, mypy and import-linter"
	@echo "make bench                  measure the kernel and the node beside their peers"
	@echo "make clean                  remove the virtual environments and all that was built"

demo: $(VENV)/with-tools $(VENV)/kernel
	@mkdir -p "$(dir $(PLOT))"
	@$(BIN)/python -m scalar_attitude.ros.demo --plot "$(PLOT)" --force $(READ_OPTIONS) $${RECORDING:+-- "$$RECORDING"}

# Two workers on each core, since the ROS tests mostly wait.
test: $(VENV)/with-dev $(VENV)/kernel
	$(PYTEST) --numprocesses=$$((2 * $$(nproc)))

test-quick: $(VENV)/with-dev $(VENV)/kernel
	$(PYTEST) test/reference test/core

reference: $(VENV)/with-dev $(VENV)/kernel
	$(BIN)/python test/reference/stored_outputs.py

wheel: $(VENV)/with-dev
	@rm -rf build/dist
	$(BIN)/python -m build --outdir build/dist

test-install: wheel $(VENV)/kernel
	$(PYTEST) -m installs test/installing

test-arm: arm-tools $(VENV)/with-dev $(VENV)/kernel build/arm/fetched
	$(BIN)/python test/arm/cross_build.py
	$(PYTEST) -m arm -raP test/arm

lint: $(VENV)/with-dev
	$(BIN)/ruff check
	$(BIN)/ruff format --check
	$(BIN)/mypy
	$(BIN)/lint-imports --no-cache

bench: $(VENV)/with-dev $(VENV)/kernel
	$(BIN)/python benchmarks/kernel_speed.py
	$(BIN)/python benchmarks/node_cost.py

clean:
	rm -rf .venv .venv-jazzy build dist *.egg-info
	find scalar_attitude -name '*.so' -delete

$(BIN)/pip:
	$(PYTHON) -m venv $(VENV) || { echo "On Debian or Ubuntu: sudo apt install python3-venv" >&2; exit 1; }

# Installing compiles the kernel too, and dev includes tools.
$(VENV)/with-%: setup.py | $(BIN)/pip
	@command -v $(firstword $(CC)) >/dev/null && $(BIN)/python -c \
	    'import os, sys, sysconfig; sys.exit(not os.path.exists(sysconfig.get_config_h_filename()))' \
	    || { echo "The kernel needs a C compiler and Python's headers." \
	              "On Debian or Ubuntu: sudo apt install build-essential python3-dev" >&2; exit 1; }
	$(BIN)/pip install --disable-pip-version-check --editable ".[ros,$*]" Cython setuptools
	@touch $@ $(VENV)/with-tools $(VENV)/kernel

$(VENV)/kernel: $(KERNEL)
	$(BIN)/python setup.py --quiet build_ext --inplace
	@touch $@

arm-tools:
	@command -v apt-get >/dev/null \
	    && aarch64-linux-gnu-gcc -print-file-name=libc.so 2>/dev/null | grep -q / \
	    && { command -v qemu-aarch64 || command -v qemu-aarch64-static; } >/dev/null \
	    || { echo "make test-arm needs Debian, a cross compiler with its C library, and QEMU:" \
	              "sudo apt install gcc-aarch64-linux-gnu libc6-dev-arm64-cross qemu-user" >&2; exit 1; }

build/arm/fetched: test/arm/fetch_python.py | $(BIN)/pip
	$(BIN)/python test/arm/fetch_python.py
	@touch $@
