# The configs that are built into the program: each file becomes a row of a table in named.c.
NAMED_CONFIGS := paper recommended email bills
GENERATED := $(BUILD)/generated

$(GENERATED)/named_configs.inc: $(NAMED_CONFIGS:%=configs/%.ini)
	@mkdir -p $(@D)
	@for name in $(NAMED_CONFIGS); do \
	    printf '{"%s",\n' $$name; \
	    sed 's/[\\"]/\\&/g; s/^/"/; s/$$/\\n"/' configs/$$name.ini; \
	    echo '},'; \
	done >$@

$(addsuffix /src/config/named.o,$(BUILD) $(BUILD)/core $(BUILD)/fuzz) tidy/src/config/named.c: \
	$(GENERATED)/named_configs.inc
