//! The support chips, driven through a bus with no processor.
//!
//! Expected values are the data sheets' bit layouts and waveforms, and arithmetic on baud rates.

mod dcdd;
mod i8155;
mod i8212;
mod i8214;
mod i8251;
mod i8253;
mod i8255;
mod i8257;
mod i8259;
mod i8275;
mod i8279;
mod keys;
mod logic;
mod logic_in_time;
mod manual;
mod mc6850;
mod ports;
mod properties;
mod rig;
mod screens;
mod settings;
mod seven_segment;
mod terminal;
mod vt100;
