/* Plays standard input into a synthesizer in 1 ms slices. Arguments: the seconds of warm-up and play.
 * Prints the states that ran, the time at the end, and a hash of the output with its times. */

#include <inttypes.h>
#include <stdio.h>
#include <stdlib.h>

#include "firmware.h"

#define CHECK(call) ((call) == ROMLIFT_OK ? (void)0 : (fputs(firmware_error(), stderr), exit(1)))

int main(int count, char **arguments) {
    static uint8_t midi[1 << 20];
    if (count != 3) return 2;
    const size_t length = fread(midi, 1, sizeof midi, stdin);
    const uint64_t start = 1000 * atoll(arguments[1]), end = start + 1000 * atoll(arguments[2]);

    firmware_machine *machine;
    romlift_clock before, after;
    CHECK(firmware_new(NULL, &machine));
    CHECK(firmware_get_clock(machine, &before));
    const uint64_t millisecond = (uint64_t)(before.states_per_second / 1000);
    CHECK(firmware_run_until(machine, start * millisecond, NULL));
    CHECK(firmware_get_clock(machine, &before));
    CHECK(firmware_stream(machine, midi, length));

    uint64_t hash = 0;
    for (uint64_t slice = start + 1; slice <= end; slice++) {
        romlift_serial received;
        CHECK(firmware_run_until(machine, slice * millisecond, NULL));
        CHECK(firmware_receive(machine, &received));
        for (size_t i = 0; i < received.count; i++) {
            hash = 31 * hash + (received.items[i].time << 8 | received.items[i].value);
        }
    }
    CHECK(firmware_get_clock(machine, &after));
    printf("%" PRIu64 " %" PRIu64 " %" PRIu64 "\n", after.now - after.idle - (before.now - before.idle), after.now, hash);
    CHECK(firmware_free(machine));
    return 0;
}
