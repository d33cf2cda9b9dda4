#include "wav.h"

#include <string.h>

enum { PCM = 1, FLOATS = 3, A_LAW = 6, MU_LAW = 7, EXTENSIBLE = 0xFFFE };
enum { START = 12, LONGEST_FORMAT = 40 };
#define UNKNOWN_SIZE 0x7F000000u /* a program that is still recording writes 0, or a size as large as this */

static uint64_t number_at(const unsigned char *bytes, int count) {
    uint64_t value = 0;
    while (count--) value = value << 8 | bytes[count];
    return value;
}

static bool skip(Wav *w, uint64_t count) {
    for (size_t part; count; count -= part)
        if (!(part = fread(w->bytes, 1, count < WAV_BLOCK ? (size_t)count : WAV_BLOCK, w->file))) return false;
    return true;
}

static const char *check_format(const Wav *w) {
    bool is_known = w->coding == PCM      ? 1 <= w->width && w->width <= 4
                    : w->coding == FLOATS ? w->width == 4 || w->width == 8
                                          : (w->coding == A_LAW || w->coding == MU_LAW) && w->width == 1;
    if (!w->channels || w->channels * w->stride > WAV_BLOCK) return "its header is damaged";
    return is_known ? NULL : "its samples are compressed: convert it to plain WAV";
}

const char *wav_open(Wav *w, FILE *file, int raw_rate) {
    unsigned char *b = w->bytes;
    w->file = file, w->left = UINT64_MAX, w->held = fread(b, 1, START, file);
    w->is_raw = w->held < START || (memcmp(b, "RIFF", 4) && memcmp(b, "RF64", 4)) || memcmp(b + 8, "WAVE", 4);
    w->rate = raw_rate, w->channels = w->is_raw, w->coding = PCM, w->width = w->stride = 2;
    if (w->is_raw) return raw_rate ? NULL : "it is not a WAV file; for raw audio, give --raw-rate";
    for (w->held = 0; fread(b, 1, 8, file) == 8;) {
        uint64_t size = number_at(b + 4, 4), rest = size + size % 2;
        if (!memcmp(b, "data", 4)) {
            w->left = size && size < UNKNOWN_SIZE ? size : UINT64_MAX;
            return check_format(w);
        }
        if (!memcmp(b, "fmt ", 4) && size >= 16) {
            size_t length = fread(b, 1, size < LONGEST_FORMAT ? (size_t)size : LONGEST_FORMAT, file);
            if (length < 16) break;
            w->coding = (int)number_at(number_at(b, 2) == EXTENSIBLE && length >= 26 ? b + 24 : b, 2);
            w->channels = (int)number_at(b + 2, 2), w->rate = (int)(number_at(b + 4, 4) & INT32_MAX);
            w->stride = w->channels ? (int)number_at(b + 12, 2) / w->channels : 0;
            /* arecord's S24_LE has its samples in the low three of each four bytes. */
            w->width = number_at(b, 2) == PCM && number_at(b + 14, 2) == 24 && w->stride == 4 ? 3 : w->stride;
            rest -= length;
        }
        if (!skip(w, rest)) break;
    }
    return "it ends inside its header";
}

/* The two laws of ITU-T G.711. */
static float expanded(int code, bool is_a_law) {
    code ^= is_a_law ? 0xD5 : 0xFF;
    int step = code & 15, segment = code >> 4 & 7;
    int size = !is_a_law ? ((8 * step + 132) << segment) - 132
               : segment ? (16 * step + 264) << (segment - 1)
                         : 16 * step + 8;
    return (float)(code & 128 ? -size : size) / 32768;
}

static float sample_at(const Wav *w, const unsigned char *bytes) {
    uint64_t bits = number_at(bytes, w->width);
    if (w->coding == PCM) {
        int64_t half = (int64_t)1 << (8 * w->width - 1);
        return (float)((w->width == 1 ? (int64_t)bits : (int64_t)bits ^ half) - half) / (float)half;
    }
    if (w->coding != FLOATS) return expanded(*bytes, w->coding == A_LAW);
    union {
        uint32_t narrow_bits;
        float narrow;
        uint64_t bits;
        double wide;
    } number;
    if (w->width == 4) return number.narrow_bits = (uint32_t)bits, number.narrow;
    number.bits = bits;
    return -1e30 < number.wide && number.wide < 1e30 ? (float)number.wide : 0;
}

size_t wav_read(Wav *w, int channel, float *samples, size_t most) {
    size_t frame = (size_t)(w->channels * w->stride),
           wanted = most * frame < WAV_BLOCK ? most * frame : WAV_BLOCK / frame * frame;
    if (wanted > w->left) wanted = (size_t)w->left;
    size_t size = w->held + fread(w->bytes + w->held, 1, wanted - w->held, w->file);
    w->held = 0, w->left -= size;
    if (w->coding == PCM && w->width == 2 && w->channels == 1) { /* the usual case, which is worth a loop of its own */
        for (size_t i = 0; i < size / 2; i++)
            samples[i] = (float)(((w->bytes[2 * i + 1] ^ 128) << 8 | w->bytes[2 * i]) - 32768) / 32768;
        return size / 2;
    }
    for (size_t i = 0; i < size / frame; i++) {
        const unsigned char *bytes = w->bytes + i * frame;
        float sum = 0;
        for (int c = 0; c < (channel < 0 ? w->channels : 0); c++) sum += sample_at(w, bytes + c * w->stride);
        samples[i] = channel < 0 ? sum / (float)w->channels : sample_at(w, bytes + channel * w->stride);
    }
    return size / frame;
}

bool wav_is_truncated(const Wav *w) {
    return w->left >= (uint64_t)(w->channels * w->stride) && w->left < UNKNOWN_SIZE;
}
