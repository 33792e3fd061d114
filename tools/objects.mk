# Compiles each C++ file once, with warnings as errors, and again only when it
# or a header that it includes has changed. The core's tests and the package
# are both linked from these objects.

# The path is relative, because ccache may make it so in the lists of headers.
OUT ?= .build/native
LIBRARY ?= $(BUILD)/library
CPP_FOLDERS := src src/bindings src/core/* tests/core
CORE_SOURCES := $(wildcard src/core/*/*.cpp)
BINDING_SOURCES := $(wildcard src/*.cpp src/bindings/*.cpp)
CORE_OBJECTS := $(CORE_SOURCES:%.cpp=$(OUT)/%.o)
PACKAGE_OBJECTS := $(CORE_OBJECTS) $(BINDING_SOURCES:%.cpp=$(OUT)/%.o)
TEST_OBJECTS := $(patsubst %.cpp,$(OUT)/%.o,$(wildcard tests/core/*.cpp))
CORE_PROGRAM := $(OUT)/core-test$(EXE)

# $(call once,NAME,command) runs the command when NAME is first needed.
once = $(eval $1 := $$(shell $2))$($1)
r_include = Rscript -e 'cat(system.file("include", package = "$1", mustWork = TRUE))'

# Without R, the core uses the system's compiler and Eigen.
ifeq ($(origin CXX),default)
CXX = $(call once,CXX,MAKEFLAGS= R CMD config CXX17 2>/dev/null || echo c++)
endif
EIGEN ?= $(call once,EIGEN,$(call r_include,RcppEigen) 2>/dev/null || echo /usr/include/eigen3)
R_HEADERS = $(call once,R_HEADERS,Rscript -e 'cat(R.home("include"))'; echo; \
  $(call r_include,Rcpp); echo; $(call r_include,RcppParallel))

# Other projects' headers count as system headers, so that only our own code is
# held to the warnings.
PARSING = -std=gnu++17 -DNDEBUG -Isrc/core -isystem $(EIGEN) $(INCLUDES)
WARNINGS := -Wall -Wextra -Wpedantic -Wshadow -Werror
OPTIMISE := $(if $(SANITIZE),-Og -g1,-O2) -fPIC
$(OUT)/src/bindings/%: INCLUDES = $(R_HEADERS:%=-isystem %)
$(OUT)/src/init.%: INCLUDES = $(R_HEADERS:%=-isystem %)
$(OUT)/tests/%: INCLUDES = $(TEST_INCLUDES)
# The tests compile far faster unoptimised, and spend their time in the oracles.
$(OUT)/tests/%: OPTIMISE := -O0
$(OUT)/tests/core/oracles.o: OPTIMISE := -O1

.PHONY: core-program core-test package-objects link-package tidy \
  one-definition

$(OUT)/%.o: %.cpp tools/objects.mk
	@mkdir -p $(@D)
	@echo "Compiling $<"
	@$(CXX) $(PARSING) $(WARNINGS) $(OPTIMISE) $(SANITIZE) -MMD -MP -c $< -o $@

-include $(wildcard $(CPP_FOLDERS:%=$(OUT)/%/*.d))

$(CORE_PROGRAM): $(CORE_OBJECTS) $(TEST_OBJECTS)
	@$(CXX) -pthread $(SANITIZE) $(LDFLAGS) $^ -o $@

core-program: $(CORE_PROGRAM)

core-test: $(CORE_PROGRAM)
	$(RUN) $(CORE_PROGRAM)

package-objects: $(PACKAGE_OBJECTS)

# Put before a command that installs the package, this overrides the list of
# objects in src/Makevars, so that R only links.
with_objects = MAKEFLAGS='OBJECTS=$(subst .o ,.o\ ,$(strip $1))'
WITH_OUR_OBJECTS = $(call with_objects,$(abspath $(PACKAGE_OBJECTS)))
# R compiles these two itself, which tests the flags in src/Makevars.
BY_R := core/fit/fit.o bindings/runtime.o
WITH_MOST_OBJECTS = $(call with_objects,$(BY_R) \
  $(abspath $(filter-out $(BY_R:%=$(OUT)/src/%),$(PACKAGE_OBJECTS))))

link-package: package-objects
	@mkdir -p $(LIBRARY)
	@rm -f src/wgfe.so
	@$(WITH_OUR_OBJECTS) R CMD INSTALL --no-docs --no-byte-compile $(INSTALL_FLAGS) --library=$(LIBRARY) . \
	  >$(BUILD)/install.log 2>&1 || { cat $(BUILD)/install.log; false; }

# Two types of one name are undefined behaviour, which the compiler can see only
# if it reads every header at once.
one-definition:
	@printf '#include "%s"\n' $(wildcard src/core/*/*.h) | \
	  $(CXX) $(PARSING) $(WARNINGS) -fsyntax-only -x c++ -

# A file is read again only when its object has been rebuilt.
tidy: $(patsubst %.cpp,$(OUT)/%.tidy,$(BINDING_SOURCES) $(CORE_SOURCES))

$(OUT)/%.tidy: $(OUT)/%.o .clang-tidy
	@echo "clang-tidy $*.cpp"
	@clang-tidy --quiet $*.cpp -- $(PARSING) 2>$@.log || { cat $@.log; false; }
	@touch $@

# The compiler's warnings and clang-tidy for one file.
$(BUILD)/lint/%.cpp.ok: $(OUT)/%.o
	@$(if $(filter tests/%,$*),true,$(MAKE) $(OUT)/$*.tidy)
