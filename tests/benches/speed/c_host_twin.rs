//! `c_host.c` in Rust. The benchmark builds this as an example of the translated crate.

use std::io::Read;

use romlift_runtime::{Machine, Slices};

fn main() {
    let seconds: Vec<u64> = std::env::args().skip(1).map(|it| it.parse().unwrap()).collect();
    let (start, end) = (1000 * seconds[0], 1000 * (seconds[0] + seconds[1]));
    let mut midi = Vec::new();
    std::io::stdin().read_to_end(&mut midi).unwrap();

    let running = |machine: &dyn Machine| machine.now() - machine.counts().idle;
    let mut slices = Slices::new(firmware::firmware().machine().unwrap());
    let millisecond = (slices.machine().board().states_per_second() / 1000.0) as u64;
    slices.run_until(start * millisecond);
    let before = running(slices.machine());
    slices.machine().line_mut().stream(&midi);

    let mut hash = 0_u64;
    for slice in start + 1..=end {
        slices.run_until(slice * millisecond);
        for (time, byte) in slices.machine().line_mut().drain_output() {
            hash = hash.wrapping_mul(31).wrapping_add(time << 8 | u64::from(byte));
        }
    }
    println!("{} {} {hash}", running(slices.machine()) - before, slices.machine().now());
}
