/* Uses every function of the C interface, on two ROMs in one program. It is linked with --wrap, to
 * count allocations. Its argument names a state of the monitor that `romlift run` saved. */

#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include "monitor.h"
#include "rig.h"

#define CHECK(condition) \
    ((condition) ? (void)0 : (fprintf(stderr, "line %d: %s\n%s\n", __LINE__, #condition, rig_error()), exit(1)))
#define OK(call) CHECK((call) == ROMLIFT_OK)
#define FAILS(call, status, words) CHECK((call) == (status) && strstr(rig_error(), words))
#define IS_NULL(call) FAILS(call, ROMLIFT_NULL, "is null")

static unsigned long allocations;
#define COUNT(result, name, parameters, arguments) \
    result __real_##name parameters; \
    result __wrap_##name parameters { allocations++; return __real_##name arguments; }
COUNT(void *, malloc, (size_t size), (size))
COUNT(void *, calloc, (size_t count, size_t size), (count, size))
COUNT(void *, realloc, (void *block, size_t size), (block, size))
COUNT(int, posix_memalign, (void **block, size_t alignment, size_t size), (block, alignment, size))
COUNT(void *, mmap, (void *a, size_t b, int c, int d, int e, long f), (a, b, c, d, e, f))

/* Interrupts 1,000 states after each write, and counts how often it has. */
struct timer {
    uint64_t due, count;
    rig_machine *own; /* Not part of its state. */
};

static void timer_write(void *context, uint16_t reg, uint8_t value, romlift_io *io) {
    CHECK(reg == 0 && value == 0);
    ((struct timer *)context)->due = io->next_event = io->now + 1000;
}

static void timer_event(void *context, romlift_io *io) {
    struct timer *timer = context;
    CHECK(io->now == timer->due && io->next_event == ROMLIFT_NEVER);
    timer->count++;
    io->pins[0] = 1;
    if (timer->own) {
        FAILS(rig_run_until(timer->own, 0, NULL), ROMLIFT_BUSY, "its own machine");
        FAILS(rig_free(timer->own), ROMLIFT_BUSY, "its own machine");
    }
}

static uint8_t timer_read(void *context, uint16_t reg, romlift_io *io) {
    CHECK(reg == 0);
    io->pins[0] = 0;
    return (uint8_t)((struct timer *)context)->count;
}

static void timer_reset(void *context, romlift_io *io) {
    CHECK(io->now == 0);
    ((struct timer *)context)->count = 0;
}

static const romlift_device_pin timer_pin = {"Q", 8, true, 0};

static romlift_device timer_device(struct timer *timer) {
    *timer = (struct timer){.count = 99};
    return (romlift_device){.name = "timer", .context = timer, .state_size = offsetof(struct timer, own),
                            .pins = &timer_pin, .pin_count = 1, .read = timer_read, .write = timer_write,
                            .event = timer_event, .reset = timer_reset};
}

static rig_machine *new_rig(struct timer *timer, romlift_options options) {
    romlift_device device = timer_device(timer);
    rig_machine *machine;
    options.devices = &device;
    options.device_count = 1;
    OK(rig_new(&options, &machine));
    return machine;
}

static uint8_t peek(rig_machine *machine, const char *symbol, int offset) {
    uint16_t address;
    uint8_t byte;
    OK(rig_find_symbol(machine, symbol, &address));
    OK(rig_read_memory(machine, address + offset, &byte, 1));
    return byte;
}

static void order(rig_machine *machine, uint8_t what) { OK(rig_write_memory(machine, 0x2000, &what, 1)); }

static void null_pointers_are_refused(void) {
    rig_machine *m;
    romlift_clock clock;
    romlift_serial serial;
    romlift_pin_changes changes;
    romlift_text text;
    romlift_picture picture;
    romlift_bytes bytes;
    romlift_pin pin;
    size_t count;
    uint16_t word;
    uint8_t byte = 0;
    IS_NULL(rig_new(NULL, NULL));
    OK(rig_free(NULL));
    IS_NULL(rig_run_until(NULL, 1, NULL));
    IS_NULL(rig_get_clock(NULL, &clock));
    IS_NULL(rig_send(NULL, &byte, 1));
    IS_NULL(rig_stream(NULL, &byte, 1));
    IS_NULL(rig_count_unsent(NULL, &count));
    IS_NULL(rig_receive(NULL, &serial));
    IS_NULL(rig_find_pin(NULL, "SID", &pin));
    IS_NULL(rig_get_pin(NULL, 0, &byte));
    IS_NULL(rig_set_pin(NULL, 0, 0));
    IS_NULL(rig_record_pins(NULL, true));
    IS_NULL(rig_take_pin_changes(NULL, &changes));
    IS_NULL(rig_read_memory(NULL, 0, &byte, 1));
    IS_NULL(rig_write_memory(NULL, 0, &byte, 1));
    IS_NULL(rig_find_symbol(NULL, "order", &word));
    IS_NULL(rig_get_register(NULL, "a", &word));
    IS_NULL(rig_set_register(NULL, "a", 0));
    IS_NULL(rig_get_text(NULL, 0, &text));
    IS_NULL(rig_get_picture(NULL, 0, &picture));
    IS_NULL(rig_press_key(NULL, "a", true));
    IS_NULL(rig_type_key(NULL, "a"));
    IS_NULL(rig_attach(NULL, "disk0", &byte, 1));
    IS_NULL(rig_get_attached(NULL, "disk0", &bytes));
    IS_NULL(rig_save_state(NULL, &bytes));
    IS_NULL(rig_load_state(NULL, &byte, 1));

    OK(rig_new(NULL, &m));
    IS_NULL(rig_get_clock(m, NULL));
    IS_NULL(rig_send(m, NULL, 1));
    OK(rig_send(m, NULL, 0));
    IS_NULL(rig_stream(m, NULL, 1));
    IS_NULL(rig_count_unsent(m, NULL));
    IS_NULL(rig_receive(m, NULL));
    IS_NULL(rig_find_pin(m, NULL, &pin));
    IS_NULL(rig_find_pin(m, "SID", NULL));
    IS_NULL(rig_get_pin(m, 0, NULL));
    IS_NULL(rig_take_pin_changes(m, NULL));
    IS_NULL(rig_read_memory(m, 0, NULL, 1));
    IS_NULL(rig_write_memory(m, 0x2000, NULL, 1));
    IS_NULL(rig_find_symbol(m, NULL, &word));
    IS_NULL(rig_find_symbol(m, "order", NULL));
    IS_NULL(rig_get_register(m, NULL, &word));
    IS_NULL(rig_get_register(m, "a", NULL));
    IS_NULL(rig_set_register(m, NULL, 0));
    IS_NULL(rig_get_text(m, 0, NULL));
    IS_NULL(rig_get_picture(m, 0, NULL));
    IS_NULL(rig_press_key(m, NULL, true));
    IS_NULL(rig_type_key(m, NULL));
    IS_NULL(rig_attach(m, NULL, &byte, 1));
    IS_NULL(rig_attach(m, "disk0", NULL, 1));
    IS_NULL(rig_get_attached(m, NULL, &bytes));
    IS_NULL(rig_save_state(m, NULL));
    IS_NULL(rig_load_state(m, NULL, 1));
    OK(rig_free(m));
}

static void bad_arguments_are_named(void) {
    struct timer timer;
    romlift_device good = timer_device(&timer), device = good;
    romlift_options options = {.devices = NULL, .device_count = 1};
    rig_machine *m = (rig_machine *)&timer;
    IS_NULL(rig_new(&options, &m));
    CHECK(m == NULL);
    options.devices = &device;
    device.name = "tiner";
    FAILS(rig_new(&options, &m), ROMLIFT_INVALID, "did you mean `timer`");
    device = good, device.name = NULL;
    IS_NULL(rig_new(&options, &m));
    device = good, device.context = NULL;
    IS_NULL(rig_new(&options, &m));
    device = good, device.pins = NULL;
    IS_NULL(rig_new(&options, &m));
    device = good, device.pins = &(romlift_device_pin){"Q", 9, true, 0};
    FAILS(rig_new(&options, &m), ROMLIFT_INVALID, "9 bits");
    device = good, options.stack_limit = SIZE_MAX;
    FAILS(rig_new(&options, &m), ROMLIFT_INVALID, "stack limit");

    romlift_pin pin;
    uint16_t word;
    uint8_t bytes[2] = {0};
    char long_name[2000] = {0};
    OK(rig_new(NULL, &m));
    FAILS(rig_find_pin(m, "page.Z", &pin), ROMLIFT_NOT_FOUND, "no pin `page.Z`");
    FAILS(rig_find_pin(m, "\xFF", &pin), ROMLIFT_INVALID, "UTF-8");
    FAILS(rig_get_pin(m, 100000, bytes), ROMLIFT_NOT_FOUND, "100000");
    OK(rig_find_pin(m, "page.Q", &pin));
    FAILS(rig_set_pin(m, pin, 1), ROMLIFT_INVALID, "`page.Q` is not an input");
    OK(rig_find_pin(m, "switches.D0-1", &pin));
    FAILS(rig_set_pin(m, pin, 4), ROMLIFT_INVALID, "0 to 3");
    FAILS(rig_read_memory(m, 0xFFFF, bytes, 2), ROMLIFT_INVALID, "end of memory");
    FAILS(rig_write_memory(m, 0x9FFF, bytes, 2), ROMLIFT_INVALID, "no RAM at A000");
    FAILS(rig_send(m, bytes, SIZE_MAX), ROMLIFT_INVALID, "cannot be the number");
    FAILS(rig_find_symbol(m, memset(long_name, 'x', 1999), &word), ROMLIFT_NOT_FOUND, "no symbol");
    FAILS(rig_set_register(m, "ix", 0), ROMLIFT_NOT_FOUND, "no register `ix`");
    FAILS(rig_attach(m, "disc0", bytes, 2), ROMLIFT_INVALID, "did you mean `disk0`");
    OK(rig_free(m));
}

/* From power-up on, through bank switches, interrupts and deep calls, beside the interpreter. */
static void slices_are_exact_and_allocate_nothing(size_t stack_limit) {
    struct timer timers[2];
    rig_machine *rigs[2] = {new_rig(&timers[0], (romlift_options){.stack_limit = stack_limit}),
                            new_rig(&timers[1], (romlift_options){.interpret = true})};
    monitor_machine *monitor;
    romlift_pin switches, page;
    romlift_clock clocks[2];
    size_t echoed = 0, page_changes = 0, from_monitor = 0;
    OK(monitor_new(NULL, &monitor));
    for (int i = 0; i < 2; i++) {
        OK(rig_find_pin(rigs[i], "switches.D0-2", &switches));
        OK(rig_find_pin(rigs[i], "page.Q", &page));
        OK(rig_record_pins(rigs[i], true));
    }
    CHECK(allocations > 0);
    allocations = 0;
    for (uint64_t slice = 1; slice <= 400; slice++) {
        romlift_serial serial[2];
        romlift_pin_changes changes[2];
        uint16_t pcs[2];
        for (int i = 0; i < 2; i++) {
            romlift_stop stop = ROMLIFT_STOP_EXIT;
            if (slice == 5) OK(rig_send(rigs[i], "ab", 2));
            if (slice == 15) OK(rig_stream(rigs[i], "c", 1));
            if (slice == 30) order(rigs[i], 2);
            OK(rig_set_pin(rigs[i], switches, slice % 8));
            OK(rig_run_until(rigs[i], slice * 3001, &stop));
            CHECK(stop == ROMLIFT_STOP_LIMIT);
            OK(rig_receive(rigs[i], &serial[i]));
            OK(rig_take_pin_changes(rigs[i], &changes[i]));
            OK(rig_get_clock(rigs[i], &clocks[i]));
            OK(rig_get_register(rigs[i], "pc", &pcs[i]));
        }
        CHECK(clocks[0].now == clocks[1].now && pcs[0] == pcs[1]);
        CHECK(serial[0].count == serial[1].count && changes[0].count == changes[1].count);
        for (size_t i = 0; i < serial[0].count; i++) {
            CHECK(serial[0].items[i].value == "abc!"[echoed++] && serial[0].items[i].time == serial[1].items[i].time);
        }
        for (size_t i = 0; i < changes[0].count; i++) {
            romlift_pin_change one = changes[0].items[i], other = changes[1].items[i];
            CHECK(one.time == other.time && one.pin == other.pin && one.level == other.level);
            if (one.pin == page) CHECK(one.level == (uint8_t)++page_changes);
        }
        OK(monitor_run_until(monitor, slice * 4000, NULL));
        OK(monitor_receive(monitor, &serial[0]));
        for (size_t i = 0; i < serial[0].count; i++, from_monitor++) {
            CHECK(from_monitor >= 7 || serial[0].items[i].value == "romlift"[from_monitor]);
        }
    }
    CHECK(peek(rigs[0], "depth", 0) + 256 * peek(rigs[0], "depth", 1) == 15000);
    CHECK(allocations == 0);
    CHECK(echoed == 4 && page_changes > 500 && from_monitor > 7);
    CHECK(clocks[0].native > clocks[0].now / 2 && clocks[1].native == 0);
    CHECK(timers[0].count > 1000 && timers[0].count == timers[1].count);
    CHECK((uint8_t)(timers[0].count - peek(rigs[0], "ticks", 0)) <= 1);
    OK(monitor_free(monitor));
    OK(rig_free(rigs[0]));
    OK(rig_free(rigs[1]));
}

static void the_rest_of_the_machine_is_within_reach(void) {
    static uint8_t disk[77 * 32 * 137] = {1, 2, 3};
    struct timer timer;
    rig_machine *m = new_rig(&timer, (romlift_options){0});
    romlift_pin pin;
    romlift_text text;
    romlift_picture picture;
    romlift_bytes contents;
    size_t count;
    uint16_t word;
    uint8_t level;
    timer.own = m;
    OK(rig_find_pin(m, "switches.D2", &pin));
    OK(rig_set_pin(m, pin, 1));
    OK(rig_send(m, "xyz", 3));
    OK(rig_count_unsent(m, &count));
    CHECK(count == 3);
    OK(rig_run_until(m, 3000, NULL));
    CHECK(timer.count == 2);
    OK(rig_find_pin(m, "switches.D", &pin));
    OK(rig_get_pin(m, pin, &level));
    CHECK(level == 4);
    OK(rig_set_register(m, "c", 0x5A));
    OK(rig_get_register(m, "c", &word));
    CHECK(word == 0x5A);
    OK(rig_get_text(m, 0, &text));
    CHECK(!strcmp(text.name, "panel") && !strcmp(text.text, "OK  \n4   "));
    FAILS(rig_get_text(m, 1, &text), ROMLIFT_NOT_FOUND, "no screen 1");
    OK(rig_get_picture(m, 1, &picture));
    CHECK(!strcmp(picture.name, "lamps") && picture.width == 8 && picture.height == 2);
    for (int pixel = 0; pixel < 16; pixel++) {
        CHECK((picture.rgba[4 * pixel + 1] != 0) == (pixel == 0 || pixel == 7) && picture.rgba[4 * pixel + 3] == 255);
    }
    FAILS(rig_get_picture(m, 2, &picture), ROMLIFT_NOT_FOUND, "no screen 2");
    OK(rig_press_key(m, "a", true));
    OK(rig_type_key(m, "b"));
    FAILS(rig_type_key(m, "F1"), ROMLIFT_NOT_FOUND, "no key `F1`");
    OK(rig_run_until(m, 6000, NULL));
    CHECK(peek(m, "text", 4) == '7');
    OK(rig_run_until(m, 600000, NULL));
    CHECK(peek(m, "text", 4) == '5');
    OK(rig_attach(m, "disk0", disk, sizeof disk));
    OK(rig_get_attached(m, "disk0", &contents));
    CHECK(contents.count == sizeof disk && !memcmp(contents.items, disk, sizeof disk));
    OK(rig_free(m));
}

static void states_load_whole_or_not_at_all(const char *monitor_state) {
    static uint8_t copy[1 << 20];
    struct timer timer;
    rig_machine *m = new_rig(&timer, (romlift_options){0});
    romlift_bytes state;
    romlift_clock clock;
    OK(rig_run_until(m, 10000, NULL));
    OK(rig_save_state(m, &state));
    size_t size = state.count;
    uint64_t count = timer.count;
    memcpy(copy, state.items, size);
    OK(rig_run_until(m, 50000, NULL));
    FAILS(rig_load_state(m, copy, 0), ROMLIFT_BAD_STATE, "empty");
    FAILS(rig_load_state(m, copy, size - 1), ROMLIFT_BAD_STATE, "cut off");
    for (size_t at = 0; at < size; at = at < 64 ? at + 7 : 2 * at) {
        copy[at] ^= 0x10;
        CHECK(rig_load_state(m, copy, size) == ROMLIFT_BAD_STATE);
        copy[at] ^= 0x10;
    }
    OK(rig_get_clock(m, &clock));
    CHECK(clock.now >= 50000 && timer.count > count);
    uint64_t later = clock.now, later_count = timer.count;
    OK(rig_load_state(m, copy, size));
    CHECK(timer.count == count);
    OK(rig_run_until(m, 50000, NULL));
    OK(rig_get_clock(m, &clock));
    CHECK(clock.now == later && timer.count == later_count);

    rig_machine *without_timer;
    OK(rig_new(NULL, &without_timer));
    FAILS(rig_load_state(without_timer, copy, size), ROMLIFT_BAD_STATE, "cannot have");
    OK(rig_free(without_timer));

    monitor_machine *monitor;
    FILE *file = fopen(monitor_state, "rb");
    CHECK(file);
    size = fread(copy, 1, sizeof copy, file);
    fclose(file);
    FAILS(rig_load_state(m, copy, size), ROMLIFT_BAD_STATE, "another image");
    OK(monitor_new(NULL, &monitor));
    OK(monitor_load_state(monitor, copy, size));
    OK(monitor_get_clock(monitor, &clock));
    CHECK(clock.now >= 123456 && clock.now < 123500);

    /* 48H 00H is no instruction. */
    romlift_stop stop;
    OK(monitor_write_memory(monitor, 0x8000, "\x48\x00", 2));
    OK(monitor_set_register(monitor, "pc", 0x8000));
    OK(monitor_run_until(monitor, 200000, &stop));
    CHECK(stop == ROMLIFT_STOP_ILLEGAL);
    OK(monitor_free(monitor));
    OK(rig_free(m));
}

static void a_panic_is_an_error(void) {
    rig_machine *m;
    romlift_clock clock;
    OK(rig_new(NULL, &m));
    order(m, 1);
    FAILS(rig_run_until(m, 100000, NULL), ROMLIFT_INTERNAL, "as ordered");
    FAILS(rig_get_clock(m, &clock), ROMLIFT_INTERNAL, "can only be freed");
    OK(rig_free(m));
}

int main(int count, char **arguments) {
    CHECK(count == 2);
    null_pointers_are_refused();
    bad_arguments_are_named();
    slices_are_exact_and_allocate_nothing(0);
    slices_are_exact_and_allocate_nothing(1);
    the_rest_of_the_machine_is_within_reach();
    states_load_whole_or_not_at_all(arguments[1]);
    a_panic_is_an_error();
    puts("all passed");
    return 0;
}
