#include "file/file.h"

#include <errno.h>
#include <fcntl.h>
#include <ftw.h>
#include <limits.h>
#include <stdio.h>
#include <string.h>
#include <sys/stat.h>
#include <unistd.h>

#define OPEN_FOLDERS 16

biot_status biot_make_folder(const char *path, biot_error *error) {
  char partial[PATH_MAX];
  size_t length = strlen(path);
  if (length == 0 || length >= sizeof partial)
    return BIOT_FAIL(error, "'%s' is not a usable folder name", path);
  for (size_t end = 1; end <= length; end++) {
    if (end < length && path[end] != '/')
      continue;
    memcpy(partial, path, end);
    partial[end] = '\0';
    struct stat facts;
    if (mkdir(partial, 0777) == 0)
      continue;
    int cause = errno;
    if (stat(partial, &facts) != 0 || !S_ISDIR(facts.st_mode))
      return BIOT_FAIL(error, "%s: cannot create this folder: %s", partial, strerror(cause));
  }
  return BIOT_OK;
}

static int remove_entry(const char *path, const struct stat *facts, int kind, struct FTW *place) {
  (void)facts, (void)kind, (void)place;
  return remove(path);
}

biot_status biot_remove_tree(const char *path, biot_error *error) {
  if (nftw(path, remove_entry, OPEN_FOLDERS, FTW_DEPTH | FTW_PHYS) != 0 && errno != ENOENT)
    return BIOT_FAIL(error, "%s: cannot be removed: %s", path, strerror(errno));
  return BIOT_OK;
}

static int flush_entry(const char *path, const struct stat *facts, int kind, struct FTW *place) {
  (void)facts, (void)kind, (void)place;
  int descriptor = open(path, O_RDONLY | O_CLOEXEC);
  if (descriptor < 0)
    return -1;
  /* Some file systems cannot flush folders, and say so with EINVAL. */
  int failed = fsync(descriptor) != 0 && errno != EINVAL;
  close(descriptor);
  return failed;
}

/* For file systems without an atomic exchange, such as NFS. */
static int exchange_in_steps(const char *fresh, const char *place) {
  char aside[PATH_MAX];
  if (snprintf(aside, sizeof aside, "%s.earlier", fresh) >= (int)sizeof aside ||
      rename(place, aside) != 0)
    return -1;
  if (rename(fresh, place) == 0)
    return rename(aside, fresh);
  int cause = errno;
  rename(aside, place);
  errno = cause;
  return -1;
}

biot_status biot_replace_folder(const char *fresh, const char *place, biot_error *error) {
  if (nftw(fresh, flush_entry, OPEN_FOLDERS, FTW_DEPTH | FTW_PHYS) != 0)
    return BIOT_FAIL(error, "%s: cannot be written: %s", place, strerror(errno));
  if (rename(fresh, place) == 0)
    return BIOT_OK;
  bool occupied = errno == ENOTEMPTY || errno == EEXIST;
  if (!occupied || (renameat2(AT_FDCWD, fresh, AT_FDCWD, place, RENAME_EXCHANGE) != 0 &&
                    exchange_in_steps(fresh, place) != 0))
    return BIOT_FAIL(error, "%s: cannot be replaced: %s", place, strerror(errno));
  return BIOT_OK;
}
