# `make install`, `make uninstall` and `make dist`. The program finds share/hem from its own place.
PREFIX ?= $(if $(filter 0,$(shell id -u)),/usr/local,$(HOME)/.local)
INSTALL = VERSION='$(VERSION)' BUILD='$(BUILD)' LIBS='$(strip $(OPENMP) $(LDFLAGS) $(LIBS))' \
	scripts/install.sh
ARCHIVE := $(BUILD)/hem-$(VERSION).tar.gz
# The project's files and none of a user's. An archive has no .git, so it carries their list.
LIST_FILES = if [ -e .git ]; then git ls-files; elif [ -e .manifest ]; then cat .manifest; else \
	find . -mindepth 1 \( -path './$(BUILD)' -o -name .venv -o -name '*cache*' -type d \) -prune \
	-o ! -type d ! -name '*.h5' -printf '%P\n'; fi

.PHONY: install uninstall dist test-install
install uninstall: export HEM_PREFIX = $(PREFIX)
install uninstall: export HEM_DESTDIR = $(DESTDIR)

install: all
	@$(INSTALL) install

uninstall:
	@$(INSTALL) uninstall

dist:
	@mkdir -p $(BUILD)
	@{ $(LIST_FILES); } >$(BUILD)/.manifest
	@tar --create --gzip --file=$(ARCHIVE) --owner=0 --group=0 --numeric-owner \
	    --transform='s,^,hem-$(VERSION)/,S' --files-from=$(BUILD)/.manifest -C $(BUILD) .manifest
	@echo "Wrote $(ARCHIVE)"

# Builds and installs from the archive and from a clone, and follows the tutorial.
test-install:
	@$(SETUP) build test report install
	+@$(REMAKE) all
	$(PYTEST) -m long tests/install
