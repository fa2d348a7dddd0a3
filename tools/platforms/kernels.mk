# The kernels, built as pythran_kernels/meson.build builds them, by a cross compiler. Meson itself
# would have to run the other platform's Python. Set OUT, VARIANT, SUFFIX, COMPILER, HEADERS and
# LIBRARIES.
SOURCE := pythran_kernels
NAMES := $(basename $(notdir $(wildcard $(SOURCE)/[a-z]*.py)))
PYTHRAN := $(shell python -c 'import pythran; print(pythran.get_include())')
FLAGS := -std=c++17 -O3 -DNDEBUG -DPy_LIMITED_API=0x030b0000 -shared -fPIC -fopenmp -Wno-psabi \
	$(shell grep '^-' $(SOURCE)/compiler/flags.txt) -I$(SOURCE)/compiler -I$(PYTHRAN)

all: $(NAMES:%=$(OUT)/%_$(VARIANT)$(SUFFIX))
.SECONDARY:

$(OUT)/%.cpp: $(SOURCE)/%.py $(wildcard $(SOURCE)/_*.py $(SOURCE)/compiler/*.*)
	mkdir -p $(OUT)
	PYTHONHASHSEED=0 python $(SOURCE)/compiler/translate.py $< $@

$(OUT)/%_$(VARIANT)$(SUFFIX): $(OUT)/%.cpp
	$(COMPILER) $(FLAGS) $(HEADERS) -DPyInit_$*=PyInit_$*_$(VARIANT) $< -o $@ $(LIBRARIES)
