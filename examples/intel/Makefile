# An application for Intel's SGX SDK, in simulation mode. Cloister adds only CHECK_CFLAGS and CHECK_LIBS.
SGX_SDK ?= /opt/intel/sgxsdk
# Or heap-intel, debugmalloc-intel and so on.
CHECK ?= permcheck-intel-gcc-simulation
OUT ?= build/$(CHECK)

PKG_CONFIG := PKG_CONFIG_PATH="$$PKG_CONFIG_PATH:$(abspath ../../build/lib/pkgconfig)" pkg-config
CHECK_CFLAGS := $(shell $(PKG_CONFIG) --cflags cloister-$(CHECK))
CHECK_LIBS := $(shell $(PKG_CONFIG) --libs cloister-$(CHECK))
ifeq ($(CHECK_LIBS),)
$(error there is no package cloister-$(CHECK); build Cloister, or set PKG_CONFIG_PATH)
endif

FLAGS := -g -O1 -I$(OUT) -isystem $(SGX_SDK)/include $(CPPFLAGS)
INSIDE := $(FLAGS) -nostdinc -fvisibility=hidden -fpie -isystem $(SGX_SDK)/include/tlibc $(CHECK_CFLAGS)

all: $(OUT)/app $(OUT)/enclave.signed.so

$(OUT)/%_t.c $(OUT)/%_u.c: %.edl
	mkdir -p $(OUT)
	$(SGX_SDK)/bin/x64/sgx_edger8r --trusted-dir $(OUT) --untrusted-dir $(OUT) $<

$(OUT)/enclave.so: enclave.cpp $(OUT)/tally_t.c
	$(CC) $(INSIDE) -c $(OUT)/tally_t.c -o $(OUT)/tally_t.o
	$(CXX) -isystem $(SGX_SDK)/include/libcxx $(INSIDE) -c enclave.cpp -o $(OUT)/enclave.o
	$(CXX) $(OUT)/tally_t.o $(OUT)/enclave.o $(CHECK_LIBS) -o $@ -nostdlib -L$(SGX_SDK)/lib64 \
	    -Wl,--whole-archive -lsgx_trts_sim -Wl,--no-whole-archive \
	    -Wl,--start-group -lsgx_tstdc -lsgx_tcxx -lsgx_tcrypto -lsgx_tservice_sim -Wl,--end-group \
	    -Wl,-Bstatic,-Bsymbolic,--no-undefined,-pie,-eenclave_entry,--export-dynamic \
	    -Wl,--defsym,__ImageBase=0,--gc-sections

$(OUT)/enclave.signed.so: $(OUT)/enclave.so enclave.xml
	openssl genrsa -3 -out $(OUT)/key.pem 3072
	$(SGX_SDK)/bin/x64/sgx_sign sign -key $(OUT)/key.pem -enclave $< -config enclave.xml -out $@

$(OUT)/app: app.cpp $(OUT)/tally_u.c
	$(CC) $(FLAGS) -c $(OUT)/tally_u.c -o $(OUT)/tally_u.o
	$(CXX) $(FLAGS) app.cpp $(OUT)/tally_u.o -o $@ -L$(SGX_SDK)/lib64 -lsgx_urts_sim -pthread \
	    -Wl,--disable-new-dtags,-rpath,$(SGX_SDK)/lib64
