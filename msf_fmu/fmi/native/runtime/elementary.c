/* exp and log of whole arrays, as loops without branches that a compiler can vectorise.
 * Both are right to a few units in the last place. They rely on IEEE 754 doubles. */
#include <math.h>
#include <stdint.h>
#include <string.h>

#include "plant.h"

#define MANTISSA_BITS 52
#define EXPONENT_BIAS 1023

/* ln 2 in two parts. The last bits of the first are zero, so its whole multiples are exact. */
#define LN2_HIGH 0.693147180369123816490
#define LN2_LOW 1.90821492927058770002e-10
#define INVERSE_LN2 1.4426950408889634
#define SQRT_HALF 0.7071067811865476

/* 1.5 * 2^52. Adding it rounds a number to an integer, which then stands in the sum's low bits. */
#define ROUNDER 6755399441055744.0

/* Beyond about 709, exp overflows. */
#define LARGEST_EXPONENT 700.0

/* Returns the bit pattern of a double. */
static uint64_t bits_of(double value) {
    uint64_t bits;
    memcpy(&bits, &value, sizeof bits);
    return bits;
}

/* Returns the double that has this bit pattern. */
static double from_bits(uint64_t bits) {
    double value;
    memcpy(&value, &bits, sizeof value);
    return value;
}

/* Replaces each value x by exp(x), with x limited to plus or minus LARGEST_EXPONENT.
 * It writes x = k ln 2 + r with a whole k and |r| <= ln 2 / 2, so that exp(x) = 2^k exp(r). */
void msf_exp(int count, double *values) {
    for (int i = 0; i < count; i++) {
        double x = values[i];
        x = x < -LARGEST_EXPONENT ? -LARGEST_EXPONENT : x;
        x = x > LARGEST_EXPONENT ? LARGEST_EXPONENT : x;
        const double k_in_low_bits = x * INVERSE_LN2 + ROUNDER;
        const double k = k_in_low_bits - ROUNDER;
        const double r = (x - k * LN2_HIGH) - k * LN2_LOW;

        /* Taylor's series up to r^12, in groups that the processor can work on side by side. */
        const double r2 = r * r;
        const double r4 = r2 * r2;
        const double low = (1.0 / 2 + r * (1.0 / 6)) + r2 * (1.0 / 24 + r * (1.0 / 120));
        const double middle =
            (1.0 / 720 + r * (1.0 / 5040)) + r2 * (1.0 / 40320 + r * (1.0 / 362880));
        const double high = (1.0 / 3628800 + r * (1.0 / 39916800)) + r2 * (1.0 / 479001600);
        const double exp_r = 1.0 + (r + r2 * (low + r4 * (middle + r4 * high)));

        const double two_to_k =
            from_bits((bits_of(k_in_low_bits) + EXPONENT_BIAS) << MANTISSA_BITS);
        values[i] = exp_r * two_to_k;
    }
}

/* Replaces each value x by its natural logarithm, or by NaN if x is negative or not finite.
 * It writes x = 2^k m with m from sqrt(1/2) to sqrt(2), so that ln x = k ln 2 + 2 artanh(s), where
 * s = (m - 1) / (m + 1). Zero and subnormal numbers are not treated apart, and give about -709. */
void msf_log(int count, double *values) {
    for (int i = 0; i < count; i++) {
        const double x = values[i];
        const uint64_t biased_k =
            (bits_of(x) + (bits_of(1.0) - bits_of(SQRT_HALF))) >> MANTISSA_BITS;
        const double k = from_bits(bits_of(ROUNDER) + biased_k) - (ROUNDER + EXPONENT_BIAS);
        const double m = from_bits(bits_of(x) - ((biased_k - EXPONENT_BIAS) << MANTISSA_BITS));
        const double s = (m - 1.0) / (m + 1.0);

        /* The series of 2 artanh(s) after its first term, 2 s, up to s^19. */
        const double z = s * s;
        const double z2 = z * z;
        const double z4 = z2 * z2;
        const double low = (2.0 / 3 + z * (2.0 / 5)) + z2 * (2.0 / 7 + z * (2.0 / 9));
        const double high = (2.0 / 11 + z * (2.0 / 13)) + z2 * (2.0 / 15 + z * (2.0 / 17));
        const double tail = s * z * (low + z4 * (high + z4 * (2.0 / 19)));

        const double logarithm = k * LN2_HIGH + (2.0 * s + (tail + k * LN2_LOW));
        const double nan_if_infinite = x - x;
        values[i] = (x >= 0.0 ? logarithm : NAN) + nan_if_infinite;
    }
}
