# The SIMD kernels. Only these files get an instruction set, and a check at run time guards them.
KERNEL_FOLDER := $(BUILD)/src/model/kernels

# GCC would otherwise undo the interleaving of a bundle's four dependency chains.
KEEP_ORDER := $(call if_accepted,-fno-tree-ter)
KERNEL_FLAGS := -ffp-contract=fast -Wno-psabi $(KEEP_ORDER)
$(addprefix $(KERNEL_FOLDER)/,portable.o avx2.o avx512.o): FILE_FLAGS += $(KERNEL_FLAGS)
$(BUILD)/tests/support/eight_lanes.o: FILE_FLAGS += $(KERNEL_FLAGS)

ifneq ($(filter x86_64-%,$(shell $(CC) -dumpmachine)),)
$(KERNEL_FOLDER)/avx2.o: FILE_FLAGS += -mavx2 -mfma
$(KERNEL_FOLDER)/avx512.o: FILE_FLAGS += -mavx512f -mavx512dq -mavx2 -mfma
endif
