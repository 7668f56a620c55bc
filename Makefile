# Each task first installs what it lacks. CONTRIBUTING.md describes them.

LIBRARY := $(CURDIR)/build/library
VERSION := $(shell sed -n 's/^Version: //p' DESCRIPTION)
TARBALL := build/triad_$(VERSION).tar.gz

NEED := sh tools/install-dependencies.sh
CARGO := . ./tools/find-rust.sh && cd src/rust && cargo
# rustfmt does not find the modules that a macro declares.
FAMILIES := core/src/emission/families/*.rs

# conda-forge has no standard library for the GNU target that R uses on Windows.
# Microsoft's compiles the same code.
export TRIAD_TARGETS := x86_64-pc-windows-msvc aarch64-apple-darwin
OLDEST_RUST := sh tools/conda.sh oldest-rust
OLDEST_FLAGS := --locked --manifest-path src/rust/Cargo.toml \
	--target-dir build/oldest-rust --config profile.dev.debug=false
NEWEST_LIBRARY := $(CURDIR)/build/newest-library
NEWEST_R := R_LIBS="$(NEWEST_LIBRARY)" R_LIBS_USER="$(NEWEST_LIBRARY)" \
	sh tools/conda.sh newest-r

export PATH := $(CURDIR)/build/venv/bin:$(PATH)
export R_LIBS := $(LIBRARY)$(if $(R_LIBS),:$(R_LIBS))
ifneq ($(wildcard ../shared),)
export TRIAD_SHARED := $(abspath ../shared)
endif

.NOTPARALLEL:
.PHONY: demo install test test-rust test-r bench valgrind document \
	check-documents site lint lint-format lint-rust lint-r format dist check \
	clean dependencies test-newest-r check-portable check-targets

demo: install
	@$(NEED) demo
	Rscript tools/demo.R

dependencies:
	@for task in lint test document check; do $(NEED) $$task || exit 1; done

install:
	@$(NEED) build
	@mkdir -p "$(LIBRARY)"
	R CMD INSTALL --library="$(LIBRARY)" .

test: test-rust test-r

test-rust:
	@$(NEED) build
	$(CARGO) test --release --locked --package triad-core

test-r: install
	@$(NEED) test
	Rscript tools/test.R "$(FILTER)"

# The numerical core knows nothing of R, so cargo rebuilds only the glue.
test-newest-r:
	@$(NEED) servers
	@mkdir -p "$(NEWEST_LIBRARY)"
	$(NEWEST_R) R CMD INSTALL --preclean --clean --library="$(NEWEST_LIBRARY)" .
	$(NEWEST_R) Rscript -e 'writeLines(R.version.string)'
	$(NEWEST_R) Rscript tools/test.R "$(FILTER)"

check-portable: check-targets
	$(OLDEST_RUST) cargo build $(OLDEST_FLAGS)

check-targets:
	@$(NEED) build
	$(OLDEST_RUST) actionlint .github/workflows/check.yaml
	$(OLDEST_RUST) rustc --version
	$(OLDEST_RUST) cargo check $(OLDEST_FLAGS) $(TRIAD_TARGETS:%=--target %)

bench: install
	@$(NEED) bench
	Rscript bench/speed.R
	Rscript bench/speed-models.R

valgrind: install
	@$(NEED) valgrind
	R --debugger=valgrind --no-echo --no-restore --file=tools/test.R \
		--debugger-args="--error-exitcode=1 --leak-check=full \
		--show-leak-kinds=definite --errors-for-leak-kinds=definite" \
		--args '^core$$'

document: install
	@$(NEED) document
	Rscript tools/document.R .

check-documents: install
	@$(NEED) document
	rm -rf build/documents
	mkdir build/documents
	cp -R DESCRIPTION NAMESPACE R man build/documents
	Rscript tools/document.R build/documents
	for path in NAMESPACE R man; do \
		diff -ru $$path build/documents/$$path || \
		{ echo "$$path is out of date: run make document."; exit 1; }; \
	done

site: install
	@$(NEED) site
	Rscript tools/site.R

lint: lint-format lint-rust lint-r

lint-format:
	@$(NEED) lint
	$(CARGO) fmt --all --check -- $(FAMILIES)
	air format --check .

lint-rust:
	@$(NEED) lint
	$(CARGO) check --workspace --all-targets --locked
	$(CARGO) clippy --workspace --all-targets --locked -- --deny warnings

# lintr looks up the package's own functions in the installed copy.
lint-r: install
	@$(NEED) lint
	Rscript tools/imports.R
	Rscript tools/lint.R

format:
	@$(NEED) lint
	$(CARGO) fmt --all -- $(FAMILIES)
	air format .

dist:
	@$(NEED) dist
	sh tools/dist.sh $(TARBALL)

check: dist
	@$(NEED) check
	Rscript tools/check.R $(TARBALL) $(CHECK_FLAGS)

clean:
	sh cleanup
	rm -rf build src/rust/target src/*.o src/*.so src/*.dll
