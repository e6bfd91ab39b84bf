GENERATOR := internal/kernel/gen
LINT_VERSION := v2.15.0
LINT := $(CURDIR)/bin/golangci-lint-$(LINT_VERSION)/golangci-lint
GOTESTSUM_VERSION := v1.13.0
GOTESTSUM := $(CURDIR)/bin/gotestsum-$(GOTESTSUM_VERSION)/gotestsum
# go test, ending with the failures and with how many tests ran and were skipped.
GO_TEST := $(GOTESTSUM) --format pkgname --format-hide-empty-pkg --format-icons text --hide-summary skipped --
PYTHON_SOURCES = $(shell git ls-files '*.py')
SHELL_SCRIPTS = .ci/run $(filter-out %.txt,$(wildcard scripts/*))

WEB_TOOLS := .ci/web/node_modules/.bin

.PHONY: build demo test bench soak dist generate lint race curves simd arm portable generated emulate

build:
	@scripts/install-packages build
	go build -o bin/coopwave ./cmd/coopwave

demo: build
	@scripts/demo bin/coopwave out/demo

# The tutorial's module is built without a network, and reads the go.mod of every module in the graph.
test: $(GOTESTSUM)
	@scripts/install-packages build test dist
	@go mod graph >/dev/null
	go test -C $(GENERATOR) ./...
	$(GO_TEST) ./...

$(GOTESTSUM):
	@scripts/install-packages build
	GOBIN=$(dir $@) go install gotest.tools/gotestsum@$(GOTESTSUM_VERSION)

# CASES picks benchmarks by a regular expression: make bench CASES=noise
bench: build
	@scripts/install-packages bench
	go run ./bench -cases '$(CASES)' bin/coopwave

SOAK := 10m
soak:
	@scripts/install-packages build
	go test ./tests -v -count=1 -timeout 0 -run TestSoak -soak $(SOAK)

dist:
	@scripts/install-packages build dist
	GOFLAGS="$$GOFLAGS -trimpath" scripts/dist out/dist linux/arm64 darwin/arm64

# For a processor without AVX-512.
emulate:
	scripts/test-avx512

generate:
	go generate ./internal/kernel
	go generate -skip '-C gen' ./...
	go mod tidy
	go mod tidy -C $(GENERATOR)
	go test ./tests -run TestPublicSurface -update

# The rest is what .ci/run does after the tests.

lint: $(LINT) $(WEB_TOOLS)/tsc
	@scripts/install-packages build lint
	$(LINT) run ./...
	cd $(GENERATOR) && $(LINT) run ./...
	go vet ./...
	shellcheck $(SHELL_SCRIPTS)
	/usr/bin/python3 -m flake8 --max-line-length 120 $(PYTHON_SOURCES)
	/usr/bin/python3 -m mypy --strict --ignore-missing-imports --cache-dir bin/mypy $(filter-out tests/%,$(PYTHON_SOURCES))
	$(WEB_TOOLS)/eslint --config .ci/web/eslint.config.mjs internal/view/dashboard/web
	$(WEB_TOOLS)/tsc --checkJs --project internal/view/dashboard/jsconfig.json

$(WEB_TOOLS)/tsc: .ci/web/package-lock.json
	@command -v npm >/dev/null || scripts/install-packages node
	npm ci --prefix .ci/web --no-audit --no-fund
	touch $@

$(LINT):
	GOBIN=$(dir $@) go install github.com/golangci/golangci-lint/v2/cmd/golangci-lint@$(LINT_VERSION)

# The packages that start goroutines or share state between them, and the flowgraphs, which run every block.
CONCURRENT := ./graph/... ./flowgraphs ./cli ./sdr $(addprefix ./blocks/,file live meter traffic zmq) \
	$(addprefix ./internal/,live/air live/transfer view/dashboard transport/... format/recording experiment/sweep)
# The race detector cannot see what assembly reads and writes, so the kernels run as plain Go.
race: $(GOTESTSUM)
	COOPWAVE_SIMD=off $(GO_TEST) -race -short $(CONCURRENT)

# The reference rows with few errors, which take too long for make test.
curves: $(GOTESTSUM)
	$(GO_TEST) -count=1 -timeout 30m -run TestReferenceCurves ./flowgraphs -rare

# A level that the processor lacks falls back to the next below.
simd: $(GOTESTSUM)
	for level in off avx2 avx512; do echo "COOPWAVE_SIMD=$$level"; \
		COOPWAVE_SIMD=$$level $(GO_TEST) -short -count=1 ./dsp/... ./internal/... ./blocks/... ./flowgraphs/... || exit; done

# The NEON kernels against their Go twins, and the signal processing on top of them, under emulation.
arm: $(GOTESTSUM)
	@scripts/install-packages arm
	go test -C $(GENERATOR) ./spmd -run TestGeneratedKernelsRun -arm
	CGO_ENABLED=0 GOARCH=arm64 go vet -asmdecl ./internal/kernel
	CGO_ENABLED=0 GOARCH=arm64 $(GO_TEST) -exec qemu-aarch64 -short ./internal/kernel ./dsp/convolutional ./dsp/fft ./dsp/filter ./dsp/turbo

portable:
	CGO_ENABLED=0 go build -o /dev/null ./cmd/coopwave
	CGO_ENABLED=0 GOARCH=arm64 go build -o /dev/null ./cmd/coopwave

generated:
	scripts/check-generated
