/* Slurm's daemons listen on the address of the machine's name. With this preloaded, that is
 * loopback. */
#include <stdio.h>
#include <unistd.h>

int gethostname(char *name, size_t len) {
  return snprintf(name, len, "localhost") < 0;
}
