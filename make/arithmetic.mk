# hem needs IEEE arithmetic, so these follow the user's flags and undo -ffast-math and its parts.
# Intel's compilers are unsafe by default, and have their own switch.
# src/model/kernels/arithmetic.c checks the outcome whenever hem starts.
if_accepted = $(shell $(CC) -Werror $(1) -E -x c /dev/null >/dev/null 2>&1 && echo $(1))
SAFE_ARITHMETIC := $(call if_accepted,-fp-model=precise) -ffp-contract=off -fno-fast-math
