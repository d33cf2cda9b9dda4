# make ONNXRUNTIME=<the folder that holds ONNX Runtime's include and lib>
ONNXRUNTIME ?= /usr
CFLAGS ?= -O3 -Wall -Wextra
OBJCOPY ?= objcopy

HEADERS = $(foreach part,include include/onnxruntime include/onnxruntime/core/session,-isystem "$(ONNXRUNTIME)/$(part)")
LIBRARIES = $(foreach part,lib lib64,-L"$(ONNXRUNTIME)/$(part)" -Wl,-rpath,"$$(cd "$(ONNXRUNTIME)" && pwd)/$(part)")
FLAGS = -std=c11 -fvisibility=hidden -DSSR_CHOOSE_CPU -I. $(CPPFLAGS) $(CFLAGS)
CORE = $(patsubst %.c,%.o,$(wildcard core/*.c))
PROGRAM = $(patsubst %.c,%.o,$(wildcard program/*.c))

listen: $(PROGRAM) libstressasr.a
	$(CC) $(CFLAGS) $(LDFLAGS) -o $@ $^ $(LIBRARIES) -lonnxruntime -lm

# One object, in which every name that stressasr.h lacks is local. macOS has no objcopy, and its linker does that itself.
libstressasr.a: onnxruntime.o $(CORE)
	$(CC) -r -nostdlib -o stressasr.o $^
	-$(OBJCOPY) --localize-hidden stressasr.o
	rm -f $@ && $(AR) rcs $@ stressasr.o

onnxruntime.o: onnxruntime.c stressasr.h
	@echo '#include <onnxruntime_c_api.h>' | $(CC) $(FLAGS) $(HEADERS) -E -x c - >/dev/null 2>&1 || \
	  { echo "$(ONNXRUNTIME) has no onnxruntime_c_api.h: run make ONNXRUNTIME=<the folder of ONNX Runtime>" >&2; exit 1; }
	$(CC) $(FLAGS) $(HEADERS) -c -o $@ $<

%.o: %.c stressasr.h $(wildcard core/*.h program/*.h)
	$(CC) $(FLAGS) -c -o $@ $<

.PHONY: clean
clean:
	rm -f listen libstressasr.a stressasr.o onnxruntime.o $(CORE) $(PROGRAM)
