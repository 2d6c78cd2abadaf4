#!/bin/sh
# Prints biot.h: the public part of each of the given module headers.
printf '/* The primitives of biot for C programs: pkg-config --cflags --libs biot */\n#ifndef BIOT_H\n#define BIOT_H\n\n'
printf '#include <stdbool.h>\n#include <stddef.h>\n#include <stdint.h>\n\n#ifdef __cplusplus\nextern "C" {\n#endif\n'
for header; do
  echo
  sed -e '/Not in biot.h from here/,$d' -e '/^#\(ifndef\|include\|endif\)/d' -e '/^#define BIOT_.*_H$/d' "$header"
done | cat -s
printf '#ifdef __cplusplus\n}\n#endif\n\n#endif\n'
