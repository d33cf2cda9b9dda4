/* Reading WAV or raw audio from start to end, with no seeking, so that a pipe serves as well as a file. */
#ifndef WAV_H
#define WAV_H

#include <stdbool.h>
#include <stdint.h>
#include <stdio.h>

enum { WAV_BLOCK = 1 << 16 }; /* bytes that are read at a time, at most */

typedef struct {
    FILE *file;
    int rate, channels, coding;
    int width, stride; /* bytes in one sample, and from one to the next */
    bool is_raw;
    uint64_t left; /* bytes of samples */
    size_t held;
    unsigned char bytes[WAV_BLOCK];
} Wav;

/* Audio with no header is 16-bit mono at `raw_rate`, unless that is 0. It gives NULL, or else what is wrong. */
const char *wav_open(Wav *wav, FILE *file, int raw_rate);

/* Up to `most` samples of one channel, or of the mean of all for -1, on a scale of 1. It gives 0 at the end. */
size_t wav_read(Wav *wav, int channel, float *samples, size_t most);

/* Once it has been read, whether it ended sooner than its header says. */
bool wav_is_truncated(const Wav *wav);

#endif
