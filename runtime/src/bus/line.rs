//! The board's serial line, as both its ends see it.

use alloc::collections::VecDeque;

use crate::heap::*;
use crate::{Archive, Persist};

/// With this much output waiting the host is called, so that a long run's memory stays bounded.
const OUTPUT_BATCH: usize = 4096;

/// The console: bytes on their way to the board's receiver, and bytes that it has sent.
#[derive(Clone, Debug)]
pub struct Line {
    /// Each byte, and whether it waits until the one before it was read.
    input: VecDeque<(u8, bool)>,
    /// On a board whose console types on its keys: the bytes that would wait to be read.
    pub(super) for_keys: Option<VecDeque<u8>>,
    input_open: bool,
    /// Input came or ended since the devices last heard of it.
    pub(super) is_news: bool,
    output: Vec<(u64, u8)>,
    /// How much waiting output calls for the host.
    output_threshold: usize,
    attend_dry: bool,
    was_asked: bool,
    pub(super) attention: bool,
    /// Whether a transmitter that is reset still delivers its bytes. A port computes in no time, so
    /// it gets to a reset before they have gone out, where its ROM does not.
    #[cfg_attr(not(feature = "serial-chips"), allow(dead_code))]
    pub(crate) outlasts_resets: bool,
    /// In a system, what the board sends waits here for the links and the console.
    #[cfg(feature = "system")]
    pub(crate) linked_output: Option<Vec<(u64, u8)>>,
    /// In a system, the host is wanted for more input, so the processor's slice ends.
    #[cfg(feature = "system")]
    pub(crate) has_run_dry: bool,
}

impl Default for Line {
    fn default() -> Self {
        Self {
            input: VecDeque::with_capacity(OUTPUT_BATCH),
            for_keys: None,
            input_open: true,
            is_news: false,
            output: Vec::with_capacity(2 * OUTPUT_BATCH),
            output_threshold: OUTPUT_BATCH,
            attend_dry: false,
            was_asked: false,
            attention: false,
            outlasts_resets: false,
            #[cfg(feature = "system")]
            linked_output: None,
            #[cfg(feature = "system")]
            has_run_dry: false,
        }
    }
}

/// The host's end.
impl Line {
    /// Queues bytes without loss: each starts once the receiver is on and the one before was read.
    pub fn send(&mut self, bytes: &[u8]) {
        self.queue(bytes, true);
    }

    /// Queues bytes that come at line speed, whether or not the firmware keeps up.
    pub fn stream(&mut self, bytes: &[u8]) {
        self.queue(bytes, false);
    }

    fn queue(&mut self, bytes: &[u8], waits: bool) {
        match &mut self.for_keys {
            Some(keys) if waits && cfg!(feature = "keys") => keys.extend(bytes),
            _ => self.input.extend(bytes.iter().map(|&byte| (byte, waits))),
        }
        self.is_news |= !bytes.is_empty();
    }

    /// How many bytes have not yet started toward the receiver.
    pub fn pending_input(&self) -> usize {
        self.input.len() + self.for_keys.as_ref().map_or(0, VecDeque::len)
    }

    /// Says that nothing will follow the bytes already queued.
    pub fn close_input(&mut self) {
        self.input_open = false;
    }

    /// Whether more bytes may yet be queued.
    pub fn is_input_open(&self) -> bool {
        self.input_open
    }

    /// Whether a receiver has ever been ready for a byte. Until then no input need be fetched.
    pub fn was_asked(&self) -> bool {
        self.was_asked
    }

    /// The bytes sent since they were last taken, each with its time.
    pub fn output(&self) -> &[(u64, u8)] {
        &self.output
    }

    /// Takes the bytes sent so far, each with its time, without allocating.
    pub fn drain_output(&mut self) -> impl Iterator<Item = (u64, u8)> {
        self.output.drain(..)
    }

    /// Takes the bytes sent so far.
    pub fn take_output(&mut self) -> Vec<u8> {
        self.drain_output().map(|(_, byte)| byte).collect()
    }

    /// Has the host polled after every byte of output, and not only after a large batch.
    pub fn attend_output(&mut self, attend: bool) {
        self.output_threshold = if attend { 1 } else { OUTPUT_BATCH };
    }

    /// Has the host polled when a receiver takes the last byte of an open input, or first finds none.
    pub fn attend_dry(&mut self, attend: bool) {
        self.attend_dry = attend;
    }
}

/// The end that a receiver or transmitter on the board holds.
impl Line {
    /// Whether a byte is queued.
    #[inline]
    pub fn has_byte(&self) -> bool {
        !self.input.is_empty()
    }

    /// Whether the next byte must not start until the firmware has read the one before it.
    #[inline]
    pub fn waits_for_read(&self) -> bool {
        self.input.front().is_some_and(|&(_, waits)| waits)
    }

    /// Takes the next byte, which now starts toward the receiver. A receiver that is ready asks
    /// even if there is none, so that the host knows to fetch some.
    #[inline]
    pub fn next_byte(&mut self) -> Option<u8> {
        let byte = self.input.pop_front().map(|(byte, _)| byte);
        self.note_asking(self.input.is_empty(), byte)
    }

    /// As [`next_byte`](Self::next_byte), for the keys.
    #[cfg(feature = "keys")]
    pub(super) fn next_key(&mut self) -> Option<u8> {
        let keys = self.for_keys.as_mut()?;
        let (byte, is_empty) = (keys.pop_front(), keys.is_empty());
        self.note_asking(is_empty, byte)
    }

    /// Takes these bytes if they come next for the keys, and tells whether they did.
    #[cfg(feature = "keys")]
    pub(super) fn take_keys(&mut self, bytes: &[u8]) -> bool {
        let are_next = self.for_keys.iter().flatten().take(bytes.len()).eq(bytes);
        are_next && bytes.iter().all(|_| self.next_key().is_some())
    }

    #[inline]
    fn note_asking(&mut self, is_empty: bool, byte: Option<u8>) -> Option<u8> {
        let ran_dry = is_empty && (byte.is_some() || !self.was_asked);
        let wants_host = ran_dry && self.attend_dry && self.input_open;
        self.attention |= wants_host;
        #[cfg(feature = "system")]
        if self.linked_output.is_some() {
            self.has_run_dry |= wants_host;
        }
        self.was_asked = true;
        byte
    }

    /// Delivers a byte whose last bit went out at `time`.
    #[inline]
    pub fn transmit(&mut self, byte: u8, time: u64) {
        #[cfg(feature = "system")]
        if let Some(output) = &mut self.linked_output {
            return output.push((time, byte));
        }
        self.deliver(byte, time);
    }

    /// Gives the host a byte.
    #[inline]
    pub(crate) fn deliver(&mut self, byte: u8, time: u64) {
        self.output.push((time, byte));
        self.attention |= self.is_output_due();
    }

    #[inline]
    pub(crate) fn is_output_due(&self) -> bool {
        self.output.len() >= self.output_threshold
    }
}

/// Only the way to the receiver is state: the rest belongs to whichever host holds the line.
impl Persist for Line {
    fn persist(&mut self, archive: &mut Archive) {
        self.input.persist(archive);
        self.for_keys.iter_mut().for_each(|keys| keys.persist(archive));
        self.is_news.persist(archive);
        self.was_asked.persist(archive);
    }
}
