/* Talks to the example monitor in slices of 1 ms, and prints each byte of its answer with its time.
 *
 *     romlift translate examples/firmware/monitor.asm --board upd7810 --c-api -o monitor
 *     cargo build --release --lib --manifest-path monitor/Cargo.toml
 *     cc -I monitor/include examples/c/monitor.c monitor/target/release/libmonitor.a -lpthread -ldl -lm
 */

#include <inttypes.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include "monitor.h"

static void check(romlift_status status) {
    if (status != ROMLIFT_OK) {
        fprintf(stderr, "error: %s\n", monitor_error());
        exit(EXIT_FAILURE);
    }
}

int main(void) {
    monitor_machine *machine;
    romlift_clock clock;
    romlift_pin knob;
    check(monitor_new(NULL, &machine));
    check(monitor_get_clock(machine, &clock));
    check(monitor_find_pin(machine, "AN0", &knob));
    const uint64_t millisecond = (uint64_t)(clock.states_per_second / 1000);

    /* Nothing in this loop allocates or locks but printf, so it could be an audio callback. */
    for (uint64_t slice = 1; slice <= 5000; slice++) {
        romlift_serial received;
        check(monitor_run_until(machine, slice * millisecond, NULL));
        check(monitor_receive(machine, &received));
        for (size_t i = 0; i < received.count; i++) {
            printf("%" PRIu64 " %02X\n", received.items[i].time, received.items[i].value);
        }
        if (slice == 4000) {
            const char *commands = "A\rE 8000 2A 7F\r";
            check(monitor_set_pin(machine, knob, 0x33));
            check(monitor_send(machine, commands, strlen(commands)));
        }
    }

    uint8_t entered[2];
    check(monitor_read_memory(machine, 0x8000, entered, sizeof entered));
    check(monitor_get_clock(machine, &clock));
    printf("at %" PRIu64 ", 8000H holds %02X %02X\n", clock.now, entered[0], entered[1]);
    check(monitor_free(machine));
    return EXIT_SUCCESS;
}
