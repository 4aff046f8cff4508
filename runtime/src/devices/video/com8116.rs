//! SMC's COM8116 dual baud rate generator, which is the COM5016 with one supply.
//!
//! A write chooses the transmitter's divisor with its high half and the receiver's with its low.
//! Pins: `FT` and `FR`, which state their rates to a serial chip's `TXC` and `RXC`.
//!
//! Left out: the edges of both outputs, and strobing the two halves apart.

use crate::devices::{Kind, Settings};
use crate::heap::*;
use crate::{BoardError, Clock, Device, Io, Pin, persist_fields};

pub(in crate::devices) const KIND: Kind =
    Kind { name: "com8116", settings: &["clock", "variant"], create };

const PINS: &[Pin] = &[Pin::output("FT", 1), Pin::output("FR", 1)];
const FT: usize = 0;
const FR: usize = 1;

/// A mask's crystal in hertz, and its divisors.
type Variant = (u64, [u16; 16]);

const STANDARD: Variant =
    (5_068_800, [6336, 4224, 2880, 2355, 2112, 1056, 528, 264, 176, 158, 132, 88, 66, 44, 33, 16]);
const DASH_5: Variant =
    (4_915_200, [6144, 4096, 2793, 2284, 2048, 1024, 512, 256, 171, 154, 128, 85, 64, 43, 32, 16]);
const DASH_13: Variant =
    (2_764_800, [3456, 2304, 1571, 1285, 1152, 864, 576, 288, 144, 96, 86, 72, 48, 36, 18, 9]);

struct Com8116 {
    clock: Clock,
    divisors: [u16; 16],
}
// The serial chips keep the rates that they were told.
persist_fields!(Com8116:);

fn create(settings: &Settings) -> Result<Box<dyn Device>, BoardError> {
    let (hz, divisors) = match settings.number("variant", 0..=13) {
        Ok(None | Some(0)) => STANDARD,
        Ok(Some(5)) => DASH_5,
        Ok(Some(13)) => DASH_13,
        _ => return Err(settings.must_be("variant", "0, 5 or 13")),
    };
    Ok(Box::new(Com8116 { clock: settings.clock(Some(hz))?, divisors }))
}

impl Device for Com8116 {
    fn pins(&self) -> &'static [Pin] {
        PINS
    }

    fn write(&mut self, _register: u16, value: u8, io: &mut Io) {
        for (pin, choice) in [(FT, value >> 4), (FR, value & 0x0F)] {
            let divisor = self.divisors[usize::from(choice)];
            io.drive_rate(pin, Some(self.clock.divided_by(divisor.into())));
        }
    }

    fn reset(&mut self, io: &mut Io) {
        self.write(0, 0, io);
    }
}
