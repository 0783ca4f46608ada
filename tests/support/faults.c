// Preloaded into the program, this makes one fault happen at a chosen moment.
//
// FAULT="WHAT WHEN N PROCESS": at the N-th event of the kind WHEN in the process numbered PROCESS, do WHAT.
// WHEN is `swapped` (a checkpoint has been swapped in), `file` (a write, sync or rename is about to be made) or `sum`
// (an Allreduce has been). WHAT is a signal's number, `full` (writes fail from then on) or `panic` (the clock does).
#define _GNU_SOURCE
#include <dlfcn.h>
#include <errno.h>
#include <signal.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <time.h>
#include <unistd.h>

#define REAL(name) ((long (*)())dlsym(RTLD_NEXT, #name))

static int full, clockless;

static void event(const char *kind) {
    static long seen;
    char what[16], when[16];
    long count, process;
    const char *own = getenv("OMPI_COMM_WORLD_RANK") ?: getenv("PMI_RANK") ?: "0";
    if (sscanf(getenv("FAULT"), "%15s %15s %ld %ld", what, when, &count, &process) != 4) abort();
    if (strcmp(kind, when) || atol(own) != process || ++seen != count) return;
    full = !strcmp(what, "full");
    clockless = !strcmp(what, "panic");
    if (atoi(what)) raise(atoi(what));
}

ssize_t pwrite64(int file, const void *bytes, size_t len, off64_t place) {
    event("file");
    if (full) return errno = ENOSPC, -1;
    return REAL(pwrite64)(file, bytes, len, place);
}

int fsync(int file) {
    event("file");
    return REAL(fsync)(file);
}

int rename(const char *from, const char *to) {
    if (strstr(from, "checkpoint")) event("file");
    int failed = REAL(rename)(from, to);
    if (strstr(from, "checkpoint")) event("swapped");
    return failed;
}

// Each argument is an integer or a pointer, in every MPI.
int MPI_Allreduce(long a, long b, long c, long d, long e, long f) {
    int failed = REAL(MPI_Allreduce)(a, b, c, d, e, f);
    event("sum");
    return failed;
}

int clock_gettime(clockid_t clock, struct timespec *time) {
    static long (*real)();
    if (clockless && gettid() == getpid()) return clockless = 0, errno = EINVAL, -1;
    return (real ?: (real = REAL(clock_gettime)))(clock, time);
}
