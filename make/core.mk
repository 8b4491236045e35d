# `make test-core` proves that the folders below src/store need neither MPI nor HDF5: it compiles them
# without those headers, and links them without those libraries and with nothing left undefined.
CORE := $(BUILD)/core
CORE_SOURCES := $(filter-out src/store/% src/run/% src/api/% src/cli/%,$(SOURCES))

$(CORE)/%.o: %.c
	@mkdir -p $(@D)
	@echo "  CC  $< (core)"
	@$(CC) -std=c11 -fPIC $(OPENMP) -Wno-psabi $(OWN_INCLUDES) $(GSL_CFLAGS) $(OTHER_CFLAGS) \
	    $(CPPFLAGS) -MMD -MP -c -o $@ $<

.PHONY: test-core
test-core: $(patsubst %.c,$(CORE)/%.o,$(CORE_SOURCES))
	@$(CC) -shared $(OPENMP) $(LDFLAGS) -Wl,--no-undefined -o $(CORE)/libcore.so $^ \
	    $(GSL_LIBS) $(OTHER_LIBS) -lm
	@echo "The $(words $^) files below src/store build and link without MPI and HDF5."
