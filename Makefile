# Short names for the CMake presets. Each target first installs the Debian packages that it lacks.
# CMAKE_FLAGS passes options on: make test CMAKE_FLAGS=-DCMAKE_CUDA_ARCHITECTURES=86

PREFIX ?= /usr/local
BASE ?= HEAD
JOBS ?= $(shell getconf _NPROCESSORS_ONLN)
MAKEFLAGS += --no-print-directory

ifneq ($(shell command -v ccache),)
export CMAKE_C_COMPILER_LAUNCHER ?= ccache
export CMAKE_CXX_COMPILER_LAUNCHER ?= ccache
export CMAKE_CUDA_COMPILER_LAUNCHER ?= ccache
endif

# $(call build,PACKAGE GROUPS,PRESET,FOLDER)
define build
@scripts/packages $(1)
cmake --preset $(2) $(CMAKE_FLAGS)
@MAKEFLAGS=--no-print-directory cmake --build $(3) --parallel $(JOBS)
endef

CTEST = ctest --parallel $(JOBS) --output-on-failure --no-tests=error --test-dir

.PHONY: all mpi demo install deb wheel bench lint clean
.PHONY: check test test-repeats test-install test-wheel test-docker test-ptx test-old-toolkit test-sanitize test-cpu
.NOTPARALLEL:

all:
	$(call build,build,default,build)

mpi:
	$(call build,build mpi,default -DSPDSOLVE_MPI=ON,build)

demo: all
	build/spdsolve solve poisson3d:128

install: all
	cmake --install build --prefix $(PREFIX)

deb:
	$(call build,build package,default,build)
	cpack --config build/CPackConfig.cmake -B build

wheel:
	@scripts/packages build wheel
	scripts/wheel build-wheel

# BASE=REVISION lints all that has changed since then, and not only what is uncommitted.
check:
	@scripts/packages build test mpi bench lint
	@cmake --preset lint --log-level=WARNING $(CMAKE_FLAGS) >/dev/null
	scripts/lint --since $(BASE) build-lint
	$(call build,build test mpi,test,build)
	$(CTEST) build --label-exclude 'slow|repeat'

test:
	$(call build,build test mpi,test,build)
	$(CTEST) build --label-exclude repeat

test-repeats:
	$(call build,build test mpi,test -DSPDSOLVE_QUICK_KERNELS=OFF,build)
	$(CTEST) build --label-regex repeat

test-install:
	$(call build,build test mpi package install adapters,test,build)
	tests/install/run build

test-wheel: wheel
	$(call build,build test mpi,test,build)
	tests/wheel/run build-wheel/dist/*.whl build

test-docker: wheel
	@scripts/packages docker
	tests/docker/run build-wheel/dist/*.whl

test-ptx:
	$(call build,build test mpi,test,build)
	cmake --build build --target cudasim_ptx --parallel $(JOBS)
	tests/cudasim/ptx/run build

test-old-toolkit:
	@scripts/packages build
	scripts/old-toolkit build-old-toolkit

test-sanitize:
	$(call build,build test mpi,sanitize,build-sanitize)
	$(CTEST) build-sanitize $(CTEST_FLAGS)

test-cpu:
	$(call build,build test,cpu,build-cpu)
	$(CTEST) build-cpu --tests-regex 'cpu-baseline|fortran|real-gpu|sim'

bench:
	$(call build,build mpi bench,bench,build-bench)
	bench/run.py $(BENCH)

lint:
	@scripts/packages build test mpi bench lint
	cmake --preset lint $(CMAKE_FLAGS)
	scripts/lint $(LINT_FLAGS) build-lint

clean:
	rm -rf build build-sanitize build-cpu build-bench build-lint build-fuzz build-old-toolkit build-wheel
