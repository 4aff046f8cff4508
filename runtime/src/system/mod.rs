//! Several processors, each on its own board, joined by links.
//!
//! A link takes time. So each processor can run alone for a little less than the shortest delay,
//! and what they have sent is then handed over with its time of arrival. These exchanges lie on a
//! fixed grid of emulated time, so the result does not depend on where a host stops the run.

mod assemble;
mod ends;
mod member;
mod running;

use alloc::sync::Arc;
use core::fmt;
use core::time::Duration;

use crate::heap::*;
use crate::{BoardError, CustomDevices, Firmware, Machine};

/// Processors and the links between them, from which [`firmware`](Self::firmware) makes one machine.
///
/// ```
/// use romlift_runtime::{Board, Cpu, Firmware, Image, Link, Region, System};
///
/// let processor = |program: &[u8]| {
///     let board = Board::new("bare", Cpu::I8085, 6_000_000).region(Region::rom("rom", 0..=0xFF));
///     Firmware::new(board, Image::new().segment(0, program.to_vec()))
/// };
/// let system = System::new("pair")
///     .processor("left", processor(&[0x3E, 0xC0, 0x30, 0x76])) // raises SOD
///     .processor("right", processor(&[0x76]))
///     .link(Link::pins("left.SOD", "right.SID"));
/// let mut machine = system.firmware().machine()?;
/// machine.run_until(1000);
/// assert_eq!(machine.pin("right.SID")?, 1);
/// # Ok::<(), romlift_runtime::BoardError>(())
/// ```
#[must_use]
pub struct System {
    #[cfg_attr(not(feature = "host"), expect(dead_code, reason = "it is for messages"))]
    name: String,
    processors: Vec<(String, Firmware)>,
    links: Vec<Link>,
    input: Option<String>,
    output: Option<String>,
}

/// A one-way connection between two processors of a [`System`].
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Link {
    /// What it carries.
    pub kind: LinkKind,
    /// The sending processor, with a dot and its pin or device where the kind has one.
    pub from: String,
    /// The receiving one, likewise.
    pub to: String,
    /// How long it takes.
    pub delay: Duration,
}

/// What a [`Link`] carries.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum LinkKind {
    /// The bytes of a board's serial line.
    Serial,
    /// The levels of up to eight pins.
    Pins,
    /// A byte from a `latch-sender` to a `latch-receiver`, and back the news that it was taken.
    Latch,
}

/// As in a system file.
impl fmt::Display for LinkKind {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(match self {
            Self::Serial => "serial",
            Self::Pins => "pins",
            Self::Latch => "latch",
        })
    }
}

impl Link {
    /// The delay of a link that names none.
    pub const USUAL_DELAY: Duration = Duration::from_micros(100);

    fn new(kind: LinkKind, from: &str, to: &str) -> Self {
        Self { kind, from: from.into(), to: to.into(), delay: Self::USUAL_DELAY }
    }

    /// Sends the serial output of the processor `from` to the receiver of `to`.
    pub fn serial(from: &str, to: &str) -> Self {
        Self::new(LinkKind::Serial, from, to)
    }

    /// Makes an input such as `voice.INT1` follow a pin such as `main.PC3`, or `!main.PC3`.
    pub fn pins(from: &str, to: &str) -> Self {
        Self::new(LinkKind::Pins, from, to)
    }

    /// Joins a `latch-sender` such as `main.command` to a `latch-receiver`.
    pub fn latch(from: &str, to: &str) -> Self {
        Self::new(LinkKind::Latch, from, to)
    }

    /// Sets the delay, from 1 µs to 1 s. The shorter it is, the slower the system runs.
    #[must_use]
    pub fn with_delay(self, delay: Duration) -> Self {
        Self { delay, ..self }
    }
}

impl System {
    /// A system with nothing in it yet.
    pub fn new(name: &str) -> Self {
        Self {
            name: name.into(),
            processors: Vec::new(),
            links: Vec::new(),
            input: None,
            output: None,
        }
    }

    /// Adds a processor with its board, image and translation.
    pub fn processor(mut self, name: &str, firmware: Firmware) -> Self {
        self.processors.push((name.into(), firmware));
        self
    }

    /// Adds a link.
    pub fn link(mut self, link: Link) -> Self {
        self.links.push(link);
        self
    }

    /// Names the processor that gets the machine's serial input. Otherwise that is the first
    /// with a serial chip to which no serial link leads.
    pub fn console_input(self, processor: &str) -> Self {
        Self { input: Some(processor.into()), ..self }
    }

    /// Names the processor whose serial output is the machine's. Otherwise that is the first
    /// with a serial chip from which no serial link leads.
    pub fn console_output(self, processor: &str) -> Self {
        Self { output: Some(processor.into()), ..self }
    }

    /// Firmware whose machines run all the processors. Its board and symbols, and its machines'
    /// time, registers and memory, are those of the first. Faults show when a machine is made.
    ///
    /// # Panics
    /// If there is no processor.
    pub fn firmware(self) -> Firmware {
        Focus { system: Arc::new(self), index: 0 }.firmware()
    }

    fn index_of(&self, name: &str) -> Result<usize, BoardError> {
        let names: Vec<&str> = self.processors.iter().map(|(name, _)| name.as_str()).collect();
        names.iter().position(|own| own.eq_ignore_ascii_case(name)).ok_or_else(|| {
            BoardError::new(format!("there is no processor `{name}`")).suggesting(name, &names)
        })
    }
}

/// How much a link carries from one exchange to the next without allocating.
const LINK_ROOM: usize = 1024;

/// A system, and the processor that stands for it wherever only one can.
pub(crate) struct Focus {
    system: Arc<System>,
    index: usize,
}

impl Focus {
    fn firmware(self) -> Firmware {
        let system = self.system.clone();
        system.processors[self.index].1.standing_for(self)
    }

    pub(crate) fn moved_to(&self, processor: &str) -> Result<Firmware, BoardError> {
        Ok(Self { system: self.system.clone(), index: self.system.index_of(processor)? }.firmware())
    }

    #[cfg(feature = "host")]
    pub(crate) fn name(&self) -> &str {
        &self.system.name
    }

    pub(crate) fn processors(&self) -> &[(String, Firmware)] {
        &self.system.processors
    }

    /// The links as text, which is part of a stored file's identity and so must not change.
    #[cfg(any(feature = "host", feature = "c-api"))]
    pub(crate) fn describe_links(&self) -> String {
        let describe = |Link { kind, from, to, delay }: &Link| {
            format!("{kind} {from} {to} {}\n", delay.as_nanos())
        };
        self.system.links.iter().map(describe).collect()
    }

    pub(crate) fn machine(
        &self,
        devices: CustomDevices,
        is_native: bool,
        stack_limit: usize,
    ) -> Result<Box<dyn Machine>, BoardError> {
        Ok(Box::new(assemble::assemble(&self.system, self.index, devices, is_native, stack_limit)?))
    }
}
