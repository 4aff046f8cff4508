//! The address space: RAM with its typed views, the ROM's tables, and access through pointers.

use core::ops::{Index, IndexMut};

use crate::{Firmware, Hardware};

/// All of RAM in one array, as pointers may reach any of it.
pub struct Ram(pub [u8; 0xF000]);

/// Where an address lies in the array.
#[inline(always)]
const fn offset(address: u16) -> usize {
    match address {
        0x1000..=0xFFFF => address as usize - 0x1000,
        _ => panic!("this address is not RAM"),
    }
}

impl Ram {
    /// As it is at power-up.
    pub fn new() -> Self {
        let mut ram = Self([0; 0xF000]);
        for (address, bytes) in crate::ram::LOADED {
            ram.0[offset(*address)..][..bytes.len()].copy_from_slice(bytes);
        }
        ram
    }
}

impl Default for Ram {
    fn default() -> Self {
        Self::new()
    }
}

impl Index<u16> for Ram {
    type Output = u8;

    #[inline(always)]
    fn index(&self, address: u16) -> &u8 {
        &self.0[offset(address)]
    }
}

impl IndexMut<u16> for Ram {
    #[inline(always)]
    fn index_mut(&mut self, address: u16) -> &mut u8 {
        &mut self.0[offset(address)]
    }
}

impl Index<Byte> for Ram {
    type Output = u8;

    #[inline(always)]
    fn index(&self, byte: Byte) -> &u8 {
        &self[byte.address]
    }
}

impl IndexMut<Byte> for Ram {
    #[inline(always)]
    fn index_mut(&mut self, byte: Byte) -> &mut u8 {
        &mut self[byte.address]
    }
}

/// A byte of RAM: `ram[NAME]`.
#[derive(Clone, Copy)]
pub struct Byte {
    pub address: u16,
}

/// Two bytes of RAM, the low one first: `word(NAME)`.
#[derive(Clone, Copy)]
pub struct Word {
    pub address: u16,
}

/// Bytes of RAM: `ram[NAME.at(index)]`. As in the ROM, an index is not checked.
#[derive(Clone, Copy)]
pub struct Array {
    pub address: u16,
}

/// Bytes of ROM: `NAME[index]`. As in the ROM, an index may run on into the next table.
#[derive(Clone, Copy)]
pub struct Table {
    pub address: u16,
    pub bytes: &'static [u8],
}

macro_rules! addressed {
    ($($view:ident),*) => {$(
        impl $view {
            /// The address of the byte with this index.
            #[inline(always)]
            pub const fn at(self, index: u8) -> u16 {
                self.plus(index as u16)
            }

            #[inline(always)]
            pub const fn plus(self, offset: u16) -> u16 {
                self.address.wrapping_add(offset)
            }
        }
    )*};
}
addressed!(Byte, Word, Array, Table);

impl Word {
    pub const fn low(self) -> u16 {
        self.address
    }

    pub const fn high(self) -> u16 {
        self.at(1)
    }
}

impl From<u16> for Word {
    fn from(address: u16) -> Self {
        Self { address }
    }
}

impl Table {
    pub const fn new(address: u16, bytes: &'static [u8]) -> Self {
        Self { address, bytes }
    }

    /// The word that begins at a byte's index.
    #[inline]
    pub fn word(self, index: u8) -> u16 {
        let address = self.at(index);
        u16::from_le_bytes([*rom(address), *rom(address.wrapping_add(1))])
    }
}

impl Index<u8> for Table {
    type Output = u8;

    #[inline]
    fn index(&self, index: u8) -> &u8 {
        rom(self.at(index))
    }
}

const ROM_START: u16 = 0x0000;
const ROM_SIZE: usize = 0x1000;

/// The tables, each at its address, and a bit for each byte that one of them holds.
static ROM: ([u8; ROM_SIZE], [u8; ROM_SIZE.div_ceil(8)]) = {
    let mut rom = ([0; ROM_SIZE], [0; ROM_SIZE.div_ceil(8)]);
    let mut tables = crate::rom::TABLES;
    while let [table, others @ ..] = tables {
        let (mut index, mut bytes) = ((table.address - ROM_START) as usize, table.bytes);
        while let [byte, rest @ ..] = bytes {
            rom.0[index] = *byte;
            rom.1[index / 8] |= 1 << (index % 8);
            (index, bytes) = (index + 1, rest);
        }
        tables = others;
    }
    rom
};

#[inline]
fn rom(address: u16) -> &'static u8 {
    let index = usize::from(address.wrapping_sub(ROM_START));
    match ROM.0.get(index) {
        Some(byte) if ROM.1[index / 8] & (1 << (index % 8)) != 0 => byte,
        _ => code_was_read(address),
    }
}

#[cold]
fn code_was_read(address: u16) -> ! {
    panic!(
        "the firmware reads its own code at {address:04X}, which the port does not hold; port \
         again with the hint `[[variable]] address = 0x{address:04X}` and a `length`, or with a \
         --script that gets here"
    )
}

impl<H: Hardware> Firmware<H> {
    /// Reads a word of RAM.
    #[inline(always)]
    pub fn word(&self, word: impl Into<Word>) -> u16 {
        let word = word.into();
        u16::from_le_bytes([self.ram[word.low()], self.ram[word.high()]])
    }

    #[inline(always)]
    pub fn set_word(&mut self, word: impl Into<Word>, value: u16) {
        let word = word.into();
        [self.ram[word.low()], self.ram[word.high()]] = value.to_le_bytes();
    }

    /// Reads through a pointer.
    #[inline]
    pub fn load(&self, address: u16) -> u8 {
        match address {
            0x1000..=0xFFFF => self.ram[address],
            _ => *rom(address),
        }
    }

    /// Writes through a pointer.
    #[inline]
    pub fn store(&mut self, address: u16, value: u8) {
        match address {
            0x1000..=0xFFFF => self.ram[address] = value,
            _ => self.hw.write_memory(address, value),
        }
    }

    #[inline]
    pub fn set_bits(&mut self, address: u16, bits: u8) {
        self.store(address, self.load(address) | bits);
    }

    #[inline]
    pub fn clear_bits(&mut self, address: u16, bits: u8) {
        self.store(address, self.load(address) & !bits);
    }

    #[inline]
    pub fn load_word(&self, address: u16) -> u16 {
        u16::from_le_bytes([self.load(address), self.load(address.wrapping_add(1))])
    }

    #[inline]
    pub fn store_word(&mut self, address: u16, value: u16) {
        let [low, high] = value.to_le_bytes();
        self.store(address, low);
        self.store(address.wrapping_add(1), high);
    }

    /// Copies bytes one by one, from the lowest.
    pub fn copy(&mut self, from: u16, to: u16, length: u16) {
        for offset in 0..length {
            self.store(
                to.wrapping_add(offset),
                self.load(from.wrapping_add(offset)),
            );
        }
    }
}
