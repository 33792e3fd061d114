# Each target installs what it lacks. See CONTRIBUTING.md.
BUILD := $(CURDIR)/.build
JOBS ?= 2
VERSION := $(shell sed -n 's/^Version: //p' DESCRIPTION)

# Packages from CRAN go here, not into the user's own library.
export R_LIBS := $(BUILD)/library$(if $(R_LIBS),:$(R_LIBS))
export LANGUAGE := en

# Prerequisites are made in parallel, so steps that must follow one another are
# lines of a recipe.
ifeq ($(MAKELEVEL),0)
MAKEFLAGS += -j$(JOBS) --no-print-directory
endif

.DEFAULT_GOAL := demo
.PHONY: demo install quick test test-current lint lint-r check run-check \
  sanitize core-sanitize core-address core-thread portability bench studies \
  docs clean

include tools/objects.mk

demo: install
	Rscript tools/demo.R

install: setup-run
	MAKEFLAGS=-j$(JOBS) R CMD INSTALL --library=$(BUILD)/library .

setup-%:
	@mkdir -p $(BUILD)/library
	MAKEFLAGS= bash tools/setup.sh $*

# This needs `make setup-test` once. The R tests are a quick pass through every
# layer, unless TESTS gives another pattern for the files' names.
TESTS ?= ^(panel-(columns|formulas)|model-|fit-(known|mixture|properties)|methods-model|infer-bootstrap$$|compat-|utils-)
quick: core-test link-package
	Rscript tools/quick.R '$(TESTS)'

# The check is the longest chain of steps, so it starts first.
test: setup-test
	$(MAKE) link-package
	$(MAKE) run-check core-test lint core-sanitize
	@Rscript tools/check.R $(BUILD)/wgfe.Rcheck

test-current:
	MAKEFLAGS= bash tools/current.sh $(BUILD)/current $(JOBS)

lint: lint-r one-definition tidy
	@clang-format --dry-run --Werror $(wildcard $(CPP_FOLDERS:=/*.cpp) $(CPP_FOLDERS:=/*.h))

lint-r: link-package
	Rscript tools/lint.R
	Rscript tools/layers.R

check: run-check
	@Rscript tools/check.R $(BUILD)/wgfe.Rcheck

# The checks that need the network are off. The vignettes run once, in the
# build, which gets a copy of the sources because it would copy .build too.
run-check: export NOT_CRAN = true
run-check: export _R_CHECK_CRAN_INCOMING_REMOTE_ = false
run-check: export _R_CHECK_SYSTEM_CLOCK_ = false
run-check: export _R_CHECK_FORCE_SUGGESTS_ = false
run-check: export _R_SHLIB_STRIP_ = true
run-check: export R_STRIP_SHARED_LIB = strip -S
run-check: package-objects
	@rm -rf $(BUILD)/wgfe $(BUILD)/wgfe.Rcheck && mkdir -p $(BUILD)/wgfe
	@tar -cf - --exclude=.build --exclude=.git --exclude='*.so' . | tar -xf - -C $(BUILD)/wgfe
	@cd $(BUILD) && $(WITH_OUR_OBJECTS) R CMD build wgfe
	-@cd $(BUILD) && $(WITH_MOST_OBJECTS) R CMD check --as-cran --no-manual --no-vignettes wgfe_$(VERSION).tar.gz

# Older sanitizers fail at random under the address randomisation of new kernels.
FIXED_ADDRESSES = $(if $(shell command -v setarch),setarch $(shell uname -m) -R)
ADDRESS := -fsanitize=address,undefined -fno-sanitize=vptr -fno-sanitize-recover=all
core-sanitize: core-address core-thread
core-address:
	$(MAKE) OUT=.build/address SANITIZE='$(ADDRESS) -D_GLIBCXX_ASSERTIONS' RUN='$(FIXED_ADDRESSES)' core-test
core-thread:
	$(MAKE) OUT=.build/thread SANITIZE=-fsanitize=thread RUN='TSAN_OPTIONS=halt_on_error=1 $(FIXED_ADDRESSES)' core-test

# This adds the bindings, through R. R is not built with the sanitizer, and
# never frees some of its own memory.
sanitize: PRELOAD = LD_PRELOAD="$$(g++ -print-file-name=libasan.so) $$(g++ -print-file-name=libubsan.so) \
  $$(g++ -print-file-name=libstdc++.so)" ASAN_OPTIONS=detect_leaks=0 $(FIXED_ADDRESSES)
sanitize: setup-test
	$(MAKE) core-sanitize
	$(MAKE) OUT=.build/address SANITIZE='$(ADDRESS) -D_GLIBCXX_ASSERTIONS' \
	  LIBRARY=$(BUILD)/address/library INSTALL_FLAGS=--no-test-load link-package
	R_LIBS=$(BUILD)/address/library:$(R_LIBS) $(PRELOAD) Rscript tools/quick.R '$(TESTS)'

# Windows is compiled and linked, and 64-bit Arm is also run. Debian's doctest
# lies among this machine's own headers, which must come after the target's.
portability: CROSS = TEST_INCLUDES='-idirafter /usr/include' LDFLAGS=-static
portability: setup-portability
	$(MAKE) $(CROSS) OUT=.build/windows CXX=x86_64-w64-mingw32-g++-posix EXE=.exe core-program
	$(MAKE) $(CROSS) OUT=.build/aarch64 CXX=aarch64-linux-gnu-g++ RUN=qemu-aarch64 core-test
	bash tools/unfused.sh aarch64-linux-gnu-objdump $(CORE_SOURCES:%.cpp=.build/aarch64/%.o)

bench: setup-bench
	$(MAKE) install
	Rscript inst/bench/run.R

# The other files there hold what the studies share.
STUDIES = $(filter-out %/common.R %designs.R,$(wildcard inst/studies/*.R))
studies: setup-bench
	$(MAKE) install
	for study in $(STUDIES); do Rscript $$study || exit 1; done

docs: setup-docs
	$(MAKE) install
	Rscript -e 'roxygen2::roxygenise(load_code = function(path) pkgload::load_all(path, compile = FALSE, helpers = FALSE)$$env)'
	Rscript -e 'knitr::knit("README.Rmd", quiet = TRUE)'

clean:
	rm -rf $(BUILD) src/*.so src/*.o src/bindings/*.o src/core/*/*.o
