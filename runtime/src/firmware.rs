//! A board with its image and, once translated, its native code.

use crate::engine::Program;
use crate::heap::*;
use crate::{Board, BoardError, Cpu, Device, Family, Image, Machine, Pin};

/// Devices of the user's own, each of which takes the place of the board's device with that name.
pub type CustomDevices = Vec<(String, Box<dyn Device>)>;

/// Makes a machine for one kind of processor.
type Builder =
    Box<dyn Fn(&Firmware, CustomDevices) -> Result<Box<dyn Machine>, BoardError> + Send + Sync>;

/// Sees the machine before an instruction, and may add to the profile.
#[cfg(feature = "debugger")]
pub type Observer = alloc::sync::Arc<dyn Fn(&dyn Machine, &mut crate::Profile) + Send + Sync>;

/// A processor for which translated code exists.
#[doc(hidden)]
pub trait Build: Sized + 'static {
    fn build(
        firmware: &Firmware,
        devices: CustomDevices,
        program: &Program<Self>,
    ) -> Result<Box<dyn Machine>, BoardError>;
}

/// Everything needed to make a [`Machine`]. A generated crate's `firmware()` returns one.
pub struct Firmware {
    board: Board,
    image: Image,
    symbols: Vec<(String, u16)>,
    routines: Vec<(String, u16)>,
    image_sha256: String,
    native: Option<Builder>,
    stack_limit: usize,
    /// If this stands for a whole system, the rest describes the processor in focus.
    #[cfg(feature = "system")]
    system: Option<crate::system::Focus>,
    #[cfg(feature = "debugger")]
    pub(crate) observer: Option<Observer>,
}

fn owned<S: AsRef<str>>(names: &[(S, u16)]) -> Vec<(String, u16)> {
    names.iter().map(|(name, address)| (name.as_ref().to_owned(), *address)).collect()
}

impl Firmware {
    /// What [`with_stack_limit`](Self::with_stack_limit) changes: 192 KB, or 4 KB in WebAssembly.
    /// Code there sees only a few bytes of each call, as the engine keeps the rest to itself.
    pub const DEFAULT_STACK_LIMIT: usize =
        if cfg!(target_family = "wasm") { 4 * 1024 } else { 192 * 1024 };

    /// An image on a board, without a translation.
    pub fn new(board: Board, image: Image) -> Self {
        Self {
            board,
            image,
            symbols: Vec::new(),
            routines: Vec::new(),
            image_sha256: String::new(),
            native: None,
            stack_limit: Self::DEFAULT_STACK_LIMIT,
            #[cfg(feature = "system")]
            system: None,
            #[cfg(feature = "debugger")]
            observer: None,
        }
    }

    /// Records the image's SHA-256 in hex, to which profiles are bound.
    #[must_use]
    pub fn with_image_sha256(self, hash: &str) -> Self {
        Self { image_sha256: hash.to_owned(), ..self }
    }

    /// The image's SHA-256 in hex, or nothing if none was recorded.
    pub fn image_sha256(&self) -> &str {
        &self.image_sha256
    }

    /// Names addresses: labels and variables.
    #[must_use]
    pub fn with_symbols<S: AsRef<str>>(self, symbols: &[(S, u16)]) -> Self {
        Self { symbols: owned(symbols), ..self }
    }

    /// Names the routines, by their entries.
    #[must_use]
    pub fn with_routines<S: AsRef<str>>(self, routines: &[(S, u16)]) -> Self {
        let mut routines = owned(routines);
        crate::sort::by_key(&mut routines, |&(_, address)| address.into());
        Self { routines, ..self }
    }

    /// Sets how many bytes of the host's stack the firmware's nested calls may take.
    ///
    /// Beyond that, native code returns and goes on from an empty stack. The results are the same
    /// under any limit, and only the speed differs. A run needs a little more than this: the depth
    /// is not checked at every call, and devices have frames too. A system's limit holds for each
    /// of its processors.
    #[must_use]
    pub fn with_stack_limit(self, bytes: usize) -> Self {
        Self { stack_limit: bytes, ..self }
    }

    /// Adds the translation of this image on this board.
    #[doc(hidden)]
    #[must_use]
    pub fn with_native<P: Build>(self, program: Program<P>) -> Self {
        Self {
            native: Some(Box::new(move |firmware, devices| P::build(firmware, devices, &program))),
            ..self
        }
    }

    /// Has a run with a profile show each interpreted instruction to `observer`.
    #[cfg(feature = "debugger")]
    #[doc(hidden)]
    #[must_use]
    pub fn with_observer(self, observer: Observer) -> Self {
        Self { observer: Some(observer), ..self }
    }

    /// The board.
    pub fn board(&self) -> &Board {
        &self.board
    }

    /// The image.
    pub fn image(&self) -> &Image {
        &self.image
    }

    /// Every name with its address, routines first.
    pub fn symbols(&self) -> impl Iterator<Item = (&str, u16)> {
        self.routines.iter().chain(&self.symbols).map(|(name, address)| (name.as_str(), *address))
    }

    /// The address of a routine, label or variable.
    pub fn address_of(&self, name: &str) -> Option<u16> {
        self.symbols().find(|&(own, _)| own == name).map(|(_, address)| address)
    }

    /// The name and entry of the last routine that starts at or before an address.
    pub fn routine_at(&self, address: u16) -> Option<(&str, u16)> {
        let (name, entry) = self.routines
            [..self.routines.partition_point(|&(_, entry)| entry <= address)]
            .last()?;
        Some((name, *entry))
    }

    /// Whether [`machine`](Self::machine) runs translated code.
    pub fn is_translated(&self) -> bool {
        self.members().iter().any(|(_, member)| member.native.is_some())
    }

    /// A machine at power-up that runs the translation, if there is one.
    ///
    /// # Errors
    /// If the board contradicts itself, or the image does not fit it.
    pub fn machine(&self) -> Result<Box<dyn Machine>, BoardError> {
        self.machine_with(Vec::new())
    }

    /// As [`machine`](Self::machine), with devices of the user's own.
    ///
    /// # Errors
    /// If the board contradicts itself, or the image does not fit it.
    pub fn machine_with(&self, devices: CustomDevices) -> Result<Box<dyn Machine>, BoardError> {
        #[cfg(feature = "system")]
        if let Some(system) = &self.system {
            return system.machine(devices, true, self.stack_limit);
        }
        let Some(build) = &self.native else { return self.interpreter_with(devices) };
        let mut machine = build(self, devices)?;
        *machine.stack_limit() = self.stack_limit;
        Ok(machine)
    }

    /// A machine at power-up that only interprets.
    ///
    /// # Errors
    /// If the board contradicts itself, or the image does not fit it.
    pub fn interpreter(&self) -> Result<Box<dyn Machine>, BoardError> {
        self.interpreter_with(Vec::new())
    }

    /// As [`interpreter`](Self::interpreter), with devices of the user's own.
    ///
    /// # Errors
    /// If the board contradicts itself, or the image does not fit it.
    pub fn interpreter_with(&self, devices: CustomDevices) -> Result<Box<dyn Machine>, BoardError> {
        #[cfg(feature = "system")]
        if let Some(system) = &self.system {
            return system.machine(devices, false, self.stack_limit);
        }
        match self.board.cpu {
            #[cfg(feature = "i8080")]
            Cpu::I8080 => crate::i8080::I8080::build(self, devices, &Program::new(&[], &[])),
            #[cfg(feature = "i8080")]
            Cpu::I8085 => crate::i8080::I8085::build(self, devices, &Program::new(&[], &[])),
            #[cfg(feature = "upd7810")]
            cpu if cpu.family() == Family::Upd7810 => {
                crate::upd7810::Upd7810::build(self, devices, &Program::new(&[], &[]))
            }
            cpu => Err(BoardError::new(format!(
                "this runtime was built without the feature for the {cpu}"
            ))),
        }
    }
}

/// What a host needs of firmware that may be a system.
impl Firmware {
    /// Each processor with its name, which is empty unless this is a system.
    pub(crate) fn members(&self) -> Vec<(&str, &Self)> {
        #[cfg(feature = "system")]
        if let Some(system) = &self.system {
            return system.processors().iter().map(|(name, it)| (name.as_str(), it)).collect();
        }
        vec![("", self)]
    }

    /// The name of the system or the board.
    #[cfg(feature = "host")]
    pub(crate) fn name(&self) -> &str {
        #[cfg(feature = "system")]
        if let Some(system) = &self.system {
            return system.name();
        }
        &self.board.name
    }

    /// A system's links as text.
    #[cfg(any(feature = "host", feature = "c-api"))]
    pub(crate) fn links(&self) -> Option<String> {
        #[cfg(feature = "system")]
        if let Some(system) = &self.system {
            return Some(system.describe_links());
        }
        None
    }

    /// The same system, whose time, registers, memory and symbols are those of another processor.
    ///
    /// # Errors
    /// If this is no system, or has no such processor.
    pub fn focused_on(&self, processor: &str) -> Result<Self, BoardError> {
        #[cfg(feature = "system")]
        if let Some(system) = &self.system {
            return system.moved_to(processor);
        }
        Err(BoardError::new(format!("this is a single board, not a system with a `{processor}`")))
    }
}

#[cfg(feature = "system")]
impl Firmware {
    pub(crate) fn is_system(&self) -> bool {
        self.system.is_some()
    }

    /// This processor's description, for the system in which it is the focus.
    pub(crate) fn standing_for(&self, system: crate::system::Focus) -> Self {
        let described = Self::new(self.board.clone(), self.image.clone())
            .with_image_sha256(&self.image_sha256)
            .with_symbols(&self.symbols)
            .with_routines(&self.routines);
        Self { system: Some(system), ..described }
    }

    /// A machine on a board that has more devices and wires, but decodes the same addresses.
    pub(crate) fn machine_on(
        &self,
        board: Board,
        devices: CustomDevices,
        is_native: bool,
    ) -> Result<Box<dyn Machine>, BoardError> {
        let extended = Self::new(board, self.image.clone());
        match self.native.as_ref().filter(|_| is_native) {
            Some(build) => build(&extended, devices),
            None => extended.interpreter_with(devices),
        }
    }
}

/// A processor's pins, in the order in which the bus numbers them.
#[doc(hidden)]
pub fn cpu_pins(cpu: Cpu) -> &'static [Pin] {
    match cpu.family() {
        #[cfg(feature = "i8080")]
        Family::I8080 => crate::i8080::pins(cpu == Cpu::I8085),
        #[cfg(feature = "upd7810")]
        Family::Upd7810 => crate::upd7810::chip::PINS,
        #[cfg(not(all(feature = "i8080", feature = "upd7810")))]
        _ => &[],
    }
}
