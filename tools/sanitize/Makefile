# Builds the harness in the current folder. tools/sanitize.sh and tools/platforms.sh set ROOT and
# EIGEN.
FLAGS = -std=c++17 -pthread -Wall -Wextra -pedantic -Werror -MMD -MP -I$(ROOT)/src -isystem $(EIGEN)
memory_FLAGS = -fsanitize=address,undefined,float-cast-overflow -fno-sanitize-recover=all \
  -D_GLIBCXX_ASSERTIONS
threads_FLAGS = -fsanitize=thread
# R's default.
RELEASE_FLAGS = -O2

objects = $(patsubst %.cpp,%.$(2).o,$(notdir $(wildcard $(ROOT)/$(1)/*.cpp)))
vpath %.cpp $(wildcard $(ROOT)/src/core/*)
CHECKS = $(call objects,tools/sanitize,plain)

all: memory threads
core: $(call objects,src/core/*,release)

# For the PKG_ flags.
include $(ROOT)/src/Makevars

# The checks are compiled once, without instrumentation. The core comes first, so that the linker
# keeps its copies of inline functions.
memory: $(call objects,src/core/*,memory) $(CHECKS)
threads: $(call objects,src/core/*,threads) $(CHECKS)
release.exe: $(call objects,src/core/*,release) $(CHECKS)
memory threads release.exe:
	$(CXX) -pthread $($@_FLAGS) $(LDFLAGS) $^ -o $@

%.plain.o: $(ROOT)/tools/sanitize/%.cpp
	$(CXX) $(FLAGS) -O1 -c $< -o $@
%.memory.o: %.cpp
	$(CXX) $(FLAGS) -O1 -g1 $(memory_FLAGS) -c $< -o $@
%.threads.o: %.cpp
	$(CXX) $(FLAGS) -O1 -g1 $(threads_FLAGS) -c $< -o $@
%.release.o: %.cpp
	$(CXX) $(FLAGS) $(RELEASE_FLAGS) $(PKG_CPPFLAGS) $(PKG_CXXFLAGS) -c $< -o $@

-include $(wildcard *.d)
