// Gives the example thermostat a room to heat, as a device, and moves both to a second machine halfway.
// Prints each byte that the firmware sends, with its time.
//
//     romlift translate examples/embedding/firmware/thermostat.asm
//         --board examples/embedding/firmware/room.toml --c-api -o thermostat
//     cargo build --release --lib --manifest-path thermostat/Cargo.toml
//     c++ -std=c++17 -I thermostat/include examples/c/thermostat.cpp -L thermostat/target/release -lthermostat

#include <algorithm>
#include <cstdint>
#include <iostream>
#include <memory>
#include <stdexcept>
#include <vector>

#include "thermostat.h"

namespace {

constexpr uint64_t millisecond = 3000;
constexpr uint64_t states_per_degree = 100 * millisecond;

void check(romlift_status status) {
    if (status != ROMLIFT_OK) throw std::runtime_error(thermostat_error());
}

// It is never ticked: the temperature follows from the time since the heater last switched.
// It holds plain numbers and no padding, so its bytes can be its saved state.
struct Room {
    int64_t degrees = 5;
    uint64_t since = 0;
    int64_t trend = -1;

    uint8_t degrees_at(uint64_t now) const {
        const auto steps = static_cast<int64_t>((now - since) / states_per_degree);
        return static_cast<uint8_t>(std::clamp<int64_t>(degrees + trend * steps, 0, 255));
    }
};

class Thermostat {
  public:
    Thermostat() {
        const romlift_device_pin heat{"HEAT", 1, false, 0};
        romlift_device sensor{};
        sensor.name = "sensor";
        sensor.context = &room;
        sensor.state_size = sizeof room;
        sensor.pins = &heat;
        sensor.pin_count = 1;
        sensor.peek = [](void *context, uint16_t, uint64_t now) { return static_cast<Room *>(context)->degrees_at(now); };
        sensor.input = [](void *context, size_t, uint8_t level, romlift_io *io) {
            Room &it = *static_cast<Room *>(context);
            it = {it.degrees_at(io->now), io->now, level ? 1 : -1};
        };
        romlift_options options{};
        options.devices = &sensor;
        options.device_count = 1;
        thermostat_machine *made;
        check(thermostat_new(&options, &made));
        machine.reset(made);
    }
    // The machine points at `room`.
    Thermostat(Thermostat &&) = delete;

    void run(uint64_t first_slice, uint64_t last_slice) {
        for (auto slice = first_slice; slice <= last_slice; slice++) {
            romlift_serial received;
            check(thermostat_run_until(machine.get(), slice * millisecond, nullptr));
            check(thermostat_receive(machine.get(), &received));
            std::for_each_n(received.items, received.count, [](auto byte) {
                std::cout << byte.time << ' ' << int{byte.value} << '\n';
            });
        }
    }

    std::vector<uint8_t> save() {
        romlift_bytes state;
        check(thermostat_save_state(machine.get(), &state));
        return {state.items, state.items + state.count};
    }

    void load(const std::vector<uint8_t> &state) {
        check(thermostat_load_state(machine.get(), state.data(), state.size()));
    }

  private:
    Room room;
    std::unique_ptr<thermostat_machine, decltype(&thermostat_free)> machine{nullptr, thermostat_free};
};

} // namespace

int main() try {
    Thermostat first, second;
    first.run(1, 2000);
    second.load(first.save());
    second.run(2001, 4000);
} catch (const std::exception &error) {
    std::cerr << "error: " << error.what() << '\n';
    return 1;
}
