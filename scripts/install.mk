# The library for C programs, the manual page, and the ways to install them with the program.
PREFIX ?= /usr/local
LIBDIR ?= $(PREFIX)/lib
VERSION := $(shell sed -n 's/^\#define BIOT_VERSION "\(.*\)"/\1/p' modules/base/base.h)
PUBLIC := $(foreach name,base array camera regress duhamel picture tlc sparse fem,modules/$(name)/$(name).h)
INSTALLED := $(PROGRAMS) $(LUA_MODULES) $(addprefix $(BUILD)/,libbiot.so.0 biot.h biot.1 biot.bash)

.PHONY: install uninstall deb
all: $(INSTALLED)

$(BUILD)/biot.h: $(PUBLIC) scripts/header.sh $(BUILD)/config.mk
	@sh scripts/header.sh $(PUBLIC) >$@

$(BUILD)/libbiot.so.0: $(BUILD)/libbiot.a $(BUILD)/biot.h
	@{ echo '{ global:'; grep -o 'biot_[a-z0-9_]*(' $(BUILD)/biot.h | tr '(' ';'; echo 'local: *; };'; } >$@.map
	@$(SHARED) -Wl,-soname,$(@F),--version-script=$@.map,--whole-archive $< -Wl,--no-whole-archive $(LIBRARIES) -o $@

$(BUILD)/biot.1 $(BUILD)/biot.bash: $(BUILD)/biot scripts/command_line.lua lua/biot/cli/options.lua
	@$< scripts/command_line.lua $(suffix $@) >$@.new && mv $@.new $@

install: $(INSTALLED)
	@sh scripts/install.sh install "$(BUILD)" "$(PREFIX)" "$(LIBDIR)" "$(DESTDIR)" $(VERSION)

uninstall:
	@sh scripts/install.sh uninstall "$(BUILD)" "$(PREFIX)" "$(LIBDIR)" "$(DESTDIR)"

deb: $(INSTALLED)
	@sh scripts/deb.sh "$(BUILD)" $(VERSION) $(shell $(CC) -print-multiarch)
